import { join } from "node:path";
import { commandsNotRun } from "../../src/checks/command-chain.ts";
import {
  type CheckResult,
  failedTests,
  failsOnlyInTests,
  isExcused,
  newFailures,
  recovered,
  regressions,
  steadyResult,
} from "../../src/checks/compare.ts";
import { type Evidence, failures } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { RunFolder } from "../../src/store/run-folder.ts";
import { readFile } from "../../src/system/files.ts";
import { withScratchWorktree } from "../git/scratch.ts";
import { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import type { CommandRun } from "./command.ts";
import { rememberFiles } from "./restore-files.ts";
import { runCheck } from "./run-check.ts";
import { makeReady } from "./setup.ts";
import { passedSince, storedResult, storeResult } from "./stored-results.ts";
import { storeVerdict, type Verdict } from "./verdict.ts";

/** What the project's own checks are compared with. */
export interface Comparison {
  base: string;
  /** The checks in which a test that failed on `base` may go on failing. Any other must pass in full. */
  commands: readonly string[];
  /** Other runs whose work the commit holds. A test that one of them fixed may not fail again. */
  sources?: readonly RunFolder[];
}

export interface CheckRequest extends CommandRun {
  comparison?: Comparison;
}

export interface CheckedCommit {
  /** The evidence of setup, if it ran. */
  setup: Evidence[];
  /** Empty if setup failed. */
  verdicts: Verdict[];
  evidence: Evidence[];
}

/** Runs checks on a commit, not on whatever is in the folder. Closeout gets a fresh copy, with no cache. */
export async function checkCommit(
  ctx: ActivityContext,
  commands: readonly string[],
  run: CheckRequest,
): Promise<Evidence[]> {
  const check = async (tree: Worktree): Promise<Evidence[]> => (await checkIn(ctx, tree, commands, run)).evidence;
  return run.kind === "closeout"
    ? withScratchWorktree(ctx, run.slot, check)
    : check(await Worktree.open(ctx, run.slot));
}

/** All the checks run, so that the builder sees every failure. If setup fails, its evidence is returned instead. */
export async function checkIn(
  ctx: ActivityContext,
  tree: Worktree,
  commands: readonly string[],
  run: CheckRequest,
): Promise<CheckedCommit> {
  const setup = await makeReady(ctx, tree, run.commit, run);
  if (failures(setup).length > 0) return { setup, verdicts: [], evidence: setup };
  const verdicts: Verdict[] = [];
  for (const [index, command] of commands.entries()) {
    // A later check may rely on what an earlier one built, so only its own files are undone before a rerun.
    const restore = index === 0 ? () => makeReady(ctx, tree, run.commit, run) : await rememberFiles(tree);
    const step = `${run.step}-${run.kind}-${index + 1}`;
    verdicts.push(await checkTwiceIfNeeded(ctx, tree, command, { ...run, step }, restore));
  }
  return { setup, verdicts, evidence: [...setup, ...verdicts.map((verdict) => storeVerdict(ctx, verdict, run))] };
}

async function checkTwiceIfNeeded(
  ctx: ActivityContext,
  tree: Worktree,
  command: string,
  run: CheckRequest,
  restore: () => Promise<unknown>,
): Promise<Verdict> {
  const first = await judge(ctx, tree, await runCheck(ctx, tree, command, run), run);
  if (first.passed || first.check.timedOut || first.check.startFailure) {
    storeResult(ctx, run.commit, command, first.check);
    return first;
  }
  await restore();
  const again = { ...run, step: `${run.step}-again`, alone: true };
  const second = await judge(ctx, tree, await runCheck(ctx, tree, command, again), run);
  storeResult(ctx, run.commit, command, steadyResult(first.check, second.check));
  const tests = recovered(first.check, second.check);
  if (!second.passed && tests.length === 0) return second;
  if (first.check.overlapped) ctx.privateDir.setRunsAlone(command);
  const cause = first.check.overlapped ? "overlap" : "flaky";
  return { ...second, rerun: { cause, tests, first: storeVerdict(ctx, first, run) } };
}

async function judge(
  ctx: ActivityContext,
  tree: Worktree,
  check: Verdict["check"],
  run: CheckRequest,
): Promise<Verdict> {
  const { command } = check;
  const byExitCode = { check, passed: check.exitCode === 0, oldFailures: [] };
  if (failedTests(check).length === 0 || !run.comparison?.commands.includes(command)) return byExitCode;
  const { base: baseCommit, sources = [] } = run.comparison;
  const base =
    storedResult(ctx.folder, baseCommit, command) ??
    (failsOnlyInTests(check) ? await measureBase(ctx, command, { ...run, commit: baseCommit }) : undefined);
  if (!base) return byExitCode;
  const fixed = await passedSince(ctx, [ctx.folder, ...sources], { base: baseCommit, commit: run.commit, command });
  const fresh = new Set(newFailures(check, base, fixed));
  const oldFailures = failedTests(check).flatMap((test) => (fresh.has(test) ? [] : test.id));
  if (check.exitCode === 0) return { check, passed: regressions(check, base).length === 0, oldFailures };
  if (!isExcused(check, base, fixed)) return { ...byExitCode, oldFailures };
  const notRun = commandsNotRun(command, check, (path) => readFile(join(tree.path, path)));
  return { check, passed: true, oldFailures, notRun };
}

/** For a base that no step has checked, such as `dev` in an integration. It costs nothing while the checks pass. */
async function measureBase(ctx: ActivityContext, command: string, run: CheckRequest): Promise<CheckResult | undefined> {
  const request = { ...run, step: `${run.step}-base`, kind: "baseline", comparison: undefined } as const;
  // The slot's own scratch worktree may be the one that is being checked.
  await withScratchWorktree(ctx, run.slot + LIMITS.workers, (tree) => checkIn(ctx, tree, [command], request));
  return storedResult(ctx.folder, run.commit, command);
}
