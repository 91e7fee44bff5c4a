import { isRed } from "../../src/checks/compare.ts";
import { isTestFile } from "../../src/checks/file-kinds.ts";
import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, failures } from "../../src/core/evidence.ts";
import { isDependencyFile, matcher } from "../../src/core/scope.ts";
import type { Task } from "../../src/modes/ralph/plan.ts";
import { checkIn } from "../checks/check-commit.ts";
import type { CommandRun } from "../checks/command.ts";
import { overlayTests } from "../checks/overlay.ts";
import { type CheckRun, runCheck } from "../checks/run-check.ts";
import { makeReady } from "../checks/setup.ts";
import { storeVerdict } from "../checks/verdict.ts";
import { Worktree } from "../git/worktree.ts";
import { approvedCommands } from "../run/context.ts";
import type { RalphContext } from "./plan.ts";
import { type Attempt, scopeFor, taskOf } from "./task.ts";
import { auditAttempt } from "./test-audit.ts";
import { comparisonFor } from "./verify.ts";

/** The checks as they ran on a task's base plus its tests alone. */
interface RedRun {
  run: CommandRun;
  setup: Evidence[];
  checks: CheckRun[];
}

/** Runs the task's checks on its commit; with `red`, first on the base plus its tests alone. Then audits what it did to existing tests. */
export async function proveTask(ctx: RalphContext, input: Placement & Attempt & { red: boolean }): Promise<Evidence[]> {
  const { task, checks, excusable } = taskOf(ctx, input.task);
  const tree = await Worktree.open(ctx, input.slot);
  const red = input.red ? await runRed(ctx, tree, { task, checks }, input) : undefined;
  const run = { ...input, kind: "check", comparison: comparisonFor(ctx, excusable) } as const;
  const green = await checkIn(ctx, tree, checks, run);
  const audit = {
    range: { runBase: run.comparison.base, from: input.base, to: input.commit },
    checks: green.verdicts.map(({ check }) => check),
    reasons: ctx.state.work.tasks.find(({ id }) => id === task.id)?.testChanges ?? [],
    // Only the task's own checks can reject it, so an old failure in any other is no reason to run that again.
    run: { ...run, step: `${input.step}-tests`, comparison: comparisonFor(ctx, approvedCommands(ctx).verify) },
  };
  const audited = failures(green.evidence).length > 0 ? [] : await auditAttempt(ctx, tree, audit);
  const redEvidence = red?.checks.map((check, index) =>
    storeRedEvidence(ctx, red.run, check, green.verdicts[index]?.check),
  );
  return [
    ...(red?.setup ?? []),
    ...(redEvidence ?? []),
    ...green.evidence.map((item) => dropFixableStartFailure(ctx, task, item)),
    ...audited,
  ];
}

async function runRed(
  ctx: RalphContext,
  tree: Worktree,
  { task, checks }: { task: Task; checks: readonly string[] },
  input: Placement & Attempt,
): Promise<RedRun> {
  const isTest = task.tests.length > 0 ? matcher(task.tests) : isTestFile;
  const overlay = { code: input.base, tests: input.commit, subject: `The tests of task ${task.id} alone` };
  const runOn = async (commit: string, step: string): Promise<RedRun> => {
    const run = { ...input, step, kind: "red", commit } as const;
    const setup = await makeReady(ctx, tree, commit, run);
    const runs: CheckRun[] = [];
    for (const [index, command] of failures(setup).length > 0 ? [] : checks.entries()) {
      const check = await runCheck(ctx, tree, command, { ...run, step: `${step}-${index + 1}` });
      // A shell test that calls a function which the change defines has started, and failed.
      const caller = check.startFailure?.file;
      runs.push(
        caller && isTest(caller) && caller !== check.startFailure?.missing
          ? { ...check, startFailure: undefined }
          : check,
      );
    }
    return { run, setup, checks: runs };
  };
  const red = await runOn((await overlayTests(ctx, tree, { ...overlay, isTest })).commit, `${input.step}-red`);
  if (!red.checks.some(({ startFailure }) => startFailure)) return red;
  // The change may bring the runner with it, as a new dependency or script.
  const { commit: equipped } = await overlayTests(ctx, tree, {
    ...overlay,
    isTest: (path) => isTest(path) || isDependencyFile(path),
  });
  const gainsManifest = (await ctx.git.changes(red.run.commit, equipped)).length > 0;
  return gainsManifest ? runOn(equipped, `${input.step}-red-equipped`) : red;
}

/** Red evidence has the verdict `fail` only when the tests fail for want of the change. */
function storeRedEvidence(
  ctx: RalphContext,
  run: CommandRun,
  check: CheckRun,
  withChange: CheckRun | undefined,
): Evidence {
  const passed = check.exitCode === 0;
  const needsChange = passed || !withChange || isRed(check, withChange);
  const notRed = check.startFailure
    ? "no test ran"
    : needsChange
      ? undefined
      : "nothing fails here that passes with the change";
  return storeVerdict(ctx, { check, passed, oldFailures: [], notRed }, run);
}

/** Keeps `startFailure` only where another attempt cannot help, since that blocks the run. */
function dropFixableStartFailure(ctx: RalphContext, task: Task, evidence: Evidence): Evidence {
  const { startFailure, ...rest } = evidence;
  const onBase = ctx.state.evidence.find(({ kind, command }) => kind === "baseline" && command === evidence.command);
  const brokenByTask = onBase && !onBase.startFailure;
  const inScope = startFailure?.file !== undefined && scopeFor(ctx, task).has(startFailure.file);
  return brokenByTask || (inScope && !onBase) ? rest : evidence;
}
