import { type CheckResult, passedIds } from "../../src/checks/compare.ts";
import { digest } from "../../src/core/names.ts";
import type { RunFolder } from "../../src/store/run-folder.ts";
import type { ActivityContext } from "../run/context.ts";

/** How the names of a commit's result files start. */
export function resultsPrefix(commit: string): string {
  return `evidence/tests-${commit.slice(0, 12)}-`;
}

function fileOf(commit: string, command: string): string {
  return `${resultsPrefix(commit)}${digest(command)}.json`;
}

/** Keeps every test's result, which is too much for an event, for comparing later commits with this one. */
export function storeResult(
  { folder }: ActivityContext,
  commit: string,
  command: string,
  { exitCode, report }: CheckResult,
): void {
  folder.write(fileOf(commit, command), JSON.stringify({ exitCode, report }));
}

export function storedResult(folder: RunFolder, commit: string, command: string): CheckResult | undefined {
  return folder.readJson(fileOf(commit, command));
}

/** The tests that passed on any commit after `base` that `commit` builds on, by the records in `folders`. */
export async function passedSince(
  { git }: ActivityContext,
  folders: readonly RunFolder[],
  { base, commit, command }: { base: string; commit: string; command: string },
): Promise<Set<string>> {
  const ancestors = (await git.run(["rev-list", `${base}..${commit}`])).split("\n").slice(1);
  const results = folders.flatMap((folder) => ancestors.flatMap((each) => storedResult(folder, each, command) ?? []));
  return new Set(results.flatMap((result) => [...passedIds(result)]));
}
