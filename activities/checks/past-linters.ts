import { join } from "node:path";
import { withoutLinters } from "../../src/checks/command-chain.ts";
import { readFile } from "../../src/system/files.ts";
import type { Worktree } from "../git/worktree.ts";
import type { CheckRun } from "./run-check.ts";

/**
 * Runs a check on a commit that Kapi put together, which need not please a linter. If one stops it before any test, it
 * runs again without. Undefined for a check that has no test to run.
 */
export async function runPastLinters(
  tree: Worktree,
  command: string,
  run: (command: string, variant: string) => Promise<CheckRun | undefined>,
): Promise<CheckRun | undefined> {
  const bare = withoutLinters(command, (path) => readFile(join(tree.path, path)));
  if (bare === undefined) return undefined;
  const check = await run(command, "");
  const wasStopped = check?.exitCode && !check.report?.tests.length && bare !== command;
  return wasStopped ? run(bare, "-bare") : check;
}
