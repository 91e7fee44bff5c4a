import { type CheckResult, passedIds } from "../../src/checks/compare.ts";
import type { TestResult } from "../../src/checks/test-report.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { digest } from "../../src/core/names.ts";
import type { RunFolder } from "../../src/store/run-folder.ts";
import { listFolder } from "../../src/system/files.ts";
import type { ActivityContext } from "../run/context.ts";

/** Exists once any check of the run has reported tests. Until then there is no history to look through. */
export const HAS_REPORTS = "evidence/tests-reported";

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
  if (report) folder.write(HAS_REPORTS, "");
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

function retiredFile(commit: string): string {
  return `${resultsPrefix(commit)}retired.json`;
}

/** Records the tests that a commit renamed, removed or was allowed to silence, so that later commits need not run them. */
export function storeRetired({ folder }: ActivityContext, commit: string, ids: readonly string[]): void {
  if (ids.length > 0) folder.writeJson(retiredFile(commit), ids);
}

/** What a command reported on earlier commits. */
export interface TestHistory {
  /** The tests that passed, less those that were retired. */
  passed: TestResult[];
  reported: Set<string>;
}

/** Each commit had to keep the tests of those before it, so the newest few and the base have them all. */
const RECENT_RESULTS = LIMITS.workers;

/** The history of each command from `runBase` up to `commit`, without the results of `except`. */
export async function loadHistory(
  { git, folder }: ActivityContext,
  { runBase, commit, except }: { runBase: string; commit: string; except: string },
): Promise<(command: string) => TestHistory> {
  if (folder.read(HAS_REPORTS) === undefined) return () => ({ passed: [], reported: new Set() });
  const later =
    commit === runBase ? [] : (await git.run(["rev-list", "--topo-order", `${runBase}..${commit}`])).split("\n");
  const stored = new Set(listFolder(folder.path("evidence")).map((name) => `evidence/${name}`));
  const read = <T>(name: string): T[] => (stored.has(name) ? [folder.readJson<T>(name) as T] : []);
  const retired = new Set(later.flatMap((each) => read<string[]>(retiredFile(each)).flat()));
  return (command) => {
    const recent = later
      .filter((each) => each !== except && stored.has(fileOf(each, command)))
      .slice(0, RECENT_RESULTS);
    const tests = [runBase, ...recent]
      .flatMap((each) => read<CheckResult>(fileOf(each, command)))
      .flatMap(({ report }) => report?.tests ?? []);
    const passed = tests.filter(({ id, status }) => status === "passed" && !retired.has(id));
    return {
      passed: [...new Map(passed.map((test) => [test.id, test])).values()],
      reported: new Set(tests.map(({ id }) => id)),
    };
  };
}
