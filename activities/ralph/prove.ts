import { isRed } from "../../src/checks/compare.ts";
import type { Placement } from "../../src/domain/calls.ts";
import { type Evidence, failures } from "../../src/domain/evidence.ts";
import { isTestFile } from "../../src/domain/project.ts";
import { scopePatterns, type Task } from "../../src/domain/ralph/plan.ts";
import { isDependencyFile, matcher, scopeOf } from "../../src/domain/scope.ts";
import { checkIn } from "../checks/check-commit.ts";
import { overlayTests } from "../checks/overlay.ts";
import { type CheckRun, runCheck } from "../checks/run-check.ts";
import { sealVerdict } from "../checks/verdict.ts";
import type { CommandRun } from "../command.ts";
import { makeReady } from "../setup.ts";
import { Worktree } from "../worktree.ts";
import type { RalphSite } from "./plan.ts";
import { type Attempt, taskOf } from "./task.ts";
import { comparisonFor } from "./verify.ts";

/** The checks as they ran on a task's base plus its tests alone. */
interface RedRun {
  run: CommandRun;
  setup: Evidence[];
  checks: CheckRun[];
}

/** Runs the task's checks on its commit; with `red`, first on the base plus its tests alone. */
export async function proveTask(site: RalphSite, input: Placement & Attempt & { red: boolean }): Promise<Evidence[]> {
  const { task, checks, excusable } = taskOf(site, input.task);
  const tree = await Worktree.open(site, input.slot);
  const red = input.red ? await runRed(site, tree, { task, checks }, input) : undefined;
  const green = await checkIn(site, tree, checks, {
    ...input,
    kind: "check",
    comparison: comparisonFor(site, excusable),
  });
  const redEvidence = red?.checks.map((check, index) => sealRed(site, red.run, check, green.verdicts[index]?.check));
  return [...(red?.setup ?? []), ...(redEvidence ?? []), ...green.evidence.map((item) => blame(site, task, item))];
}

async function runRed(
  site: RalphSite,
  tree: Worktree,
  { task, checks }: { task: Task; checks: readonly string[] },
  input: Placement & Attempt,
): Promise<RedRun> {
  const isTest = task.tests.length > 0 ? matcher(task.tests) : isTestFile;
  const overlay = { code: input.base, tests: input.commit, subject: `The tests of task ${task.id} alone` };
  const runOn = async (commit: string, step: string): Promise<RedRun> => {
    const run = { ...input, step, kind: "red", commit } as const;
    const setup = await makeReady(site, tree, commit, run);
    const runs: CheckRun[] = [];
    for (const [index, command] of failures(setup).length > 0 ? [] : checks.entries()) {
      const check = await runCheck(site, tree, command, { ...run, step: `${step}-${index + 1}` });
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
  const red = await runOn(await overlayTests(site, tree, { ...overlay, isTest }), `${input.step}-red`);
  if (!red.checks.some(({ startFailure }) => startFailure)) return red;
  // The change may bring the runner with it, as a new dependency or script.
  const equipped = await overlayTests(site, tree, {
    ...overlay,
    isTest: (path) => isTest(path) || isDependencyFile(path),
  });
  const gainsManifest = (await site.git.changes(red.run.commit, equipped)).length > 0;
  return gainsManifest ? runOn(equipped, `${input.step}-red-equipped`) : red;
}

/** Red evidence has the verdict `fail` only when the tests fail for want of the change. */
function sealRed(site: RalphSite, run: CommandRun, check: CheckRun, withChange: CheckRun | undefined): Evidence {
  const passed = check.exitCode === 0;
  const needsChange = passed || !withChange || isRed(check, withChange);
  const notRed = check.startFailure
    ? "no test ran"
    : needsChange
      ? undefined
      : "nothing fails here that passes with the change";
  return sealVerdict(site, { check, passed, oldFailures: [], notRed }, run);
}

/** Keeps `startFailure` only where another attempt cannot help, since that blocks the run. */
function blame({ state }: RalphSite, task: Task, evidence: Evidence): Evidence {
  const { startFailure, ...rest } = evidence;
  const onBase = state.evidence.find(({ kind, command }) => kind === "baseline" && command === evidence.command);
  const brokenByTask = onBase && !onBase.startFailure;
  const inScope = startFailure?.file !== undefined && scopeOf(scopePatterns(task))(startFailure.file);
  return brokenByTask || (inScope && !onBase) ? rest : evidence;
}
