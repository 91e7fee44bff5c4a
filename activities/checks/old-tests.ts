import { COPIED_EXAMPLE, failedTests } from "../../src/checks/compare.ts";
import type { TestResult } from "../../src/checks/test-report.ts";
import { evidenceOutput } from "../../src/core/evidence.ts";
import { someOf } from "../../src/text/text.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";
import { type CheckRequest, checkIn } from "./check-commit.ts";
import type { OverlayCommit } from "./overlay.ts";
import { runPastLinters } from "./past-linters.ts";
import type { CheckRun } from "./run-check.ts";

const MESSAGE_CHARS = 1500;

/**
 * Runs a check with the old tests on the new code, and returns the tests that fail only in their old form. `current` is
 * the same check with the new tests.
 */
export async function failingOldTests(
  ctx: ActivityContext,
  tree: Worktree,
  { overlay, current }: { overlay: OverlayCommit; current: CheckRun },
  run: CheckRequest,
): Promise<TestResult[]> {
  const check = await runPastLinters(tree, current.command, async (command, variant) => {
    const request = { ...run, step: `${run.step}${variant}`, kind: "old_tests", commit: overlay.commit } as const;
    return (await checkIn(ctx, tree, [command], request)).verdicts[0]?.check;
  });
  if (!check || check.startFailure) return [];
  const stillFailing = new Set(failedTests(current).map(({ id }) => id));
  const failed = failedTests(check)
    .filter(({ id }) => !stillFailing.has(id))
    .map((test) => ({ ...test, id: test.id.replace(new RegExp(`${COPIED_EXAMPLE}_\\d+`), "a documentation example") }));
  if (check.report?.tests.length || check.exitCode === 0 || current.exitCode !== 0) return failed;
  // With no test results, only the files tell which tests it was.
  const message = ctx.folder.read(evidenceOutput(check.id))?.slice(-MESSAGE_CHARS);
  return [{ id: someOf(overlay.replaced), status: "failed", message, file: overlay.replaced[0] }];
}
