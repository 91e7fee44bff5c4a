import type { Finding } from "../core/results.ts";
import type { Result } from "../core/roles.ts";
import { sharedRoles } from "../core/shared-roles.ts";
import { type ChangedFile, pathsOf } from "./metrics.ts";
import { blocksMerge } from "./verdict.ts";

const { verdict, findings } = sharedRoles.reviewer.result.shape;

/** A file must give `findings`, even if there are none: an empty file is no clean review. */
export const opinionSchema = sharedRoles.reviewer.result.pick({ verdict: true, findings: true }).extend({
  verdict: verdict.optional(),
  findings: findings.unwrap(),
});

export interface ReviewOpinion {
  verdict?: Result<"reviewer">["verdict"];
  findings: Finding[];
}

export interface WeighedFinding extends Finding {
  /** It names a file that the change leaves alone, or a line that the diff does not show. */
  outsideDiff: boolean;
  /** It was given as a blocker, with too little confidence. */
  demoted: boolean;
}

export type LineRange = readonly [first: number, last: number];

/** For each changed file that a finding names, the lines that the diff shows. */
export type ShownLines = ReadonlyMap<string, readonly LineRange[]>;

const SEVERITIES = findings.unwrap().element.shape.severity.options;

/** The changed file that is meant, however a tool or a model spelled its path. */
export function fileNamed(given: string, files: readonly ChangedFile[]): ChangedFile | undefined {
  const plain = given.trim().replaceAll("\\", "/").replace(/^\.\//, "");
  const spellings = [given, plain, plain.replace(/^[ab]\//, "")];
  return spellings.flatMap((name) => files.filter((file) => pathsOf(file).includes(name)))[0];
}

/** Lines of the new version, context included. A deleted file has only its old ones. */
export function hunksOf(patch: string, { status }: ChangedFile): LineRange[] {
  const header = status === "D" ? /^@@ -(\d+)(?:,(\d+))? /gm : /^@@ \S+ \+(\d+)(?:,(\d+))? /gm;
  return [...patch.matchAll(header)].map(([, first, length = 1]) => [
    Number(first),
    Number(first) + Number(length) - 1,
  ]);
}

/** Every finding, the worst first. */
export function weigh(opinion: ReviewOpinion, files: readonly ChangedFile[], shown: ShownLines): WeighedFinding[] {
  return [...opinion.findings, ...unexplainedBlock(opinion)]
    .map((finding): WeighedFinding => {
      const demoted = finding.severity === "blocker" && !blocksMerge(finding);
      return {
        ...finding,
        ...place(finding, files, shown),
        severity: demoted ? "question" : finding.severity,
        demoted,
      };
    })
    .sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
}

function place(
  { file, line }: Finding,
  files: readonly ChangedFile[],
  shown: ShownLines,
): Pick<WeighedFinding, "file" | "outsideDiff"> {
  if (!file) return { outsideDiff: false };
  const path = fileNamed(file, files)?.path;
  if (path === undefined) return { outsideDiff: true };
  const isShown = !line || shown.get(path)?.some(([first, last]) => first <= line && line <= last);
  return { file: path, outsideDiff: !isShown };
}

function unexplainedBlock({ verdict, findings }: ReviewOpinion): Finding[] {
  if (verdict !== "block" || findings.some(({ severity }) => severity === "blocker")) return [];
  return [{ severity: "blocker", message: "The verdict is block, though no finding is given as a blocker." }];
}
