import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Short files that run for long. */
const SLOW =
  /crash|research\/search|detection|runners-(python|npm|jvm)|upgrades\/|report\/page|pi\/journey|agents\/ralph/;

function rank({ moduleId }: TestSpecification): number {
  if (moduleId.includes("/test/unit/")) return 2;
  return SLOW.test(moduleId) ? 0 : 1;
}

/** In a fresh clone, Vitest starts the largest files first. A slow file that starts last would leave a core idle. */
export class SlowFilesFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}
