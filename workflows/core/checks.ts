import { type Evidence, failures, outputPath, withCauses } from "../../src/core/evidence.ts";
import { code } from "../../src/text/markdown.ts";
import type { Run } from "./run.ts";

export function requireSetup(run: Run, evidence: readonly Evidence[]): void {
  const failed = failures(evidence).find(({ kind }) => kind === "setup");
  if (!failed) return;
  throw run.blocked({
    reason: "setup_failed",
    message: withCauses(`Setup failed: ${failed.summary}. Its output is in ${run.state.dir}/${outputPath(failed)}`, [
      failed,
    ]),
    next: `Fix the cause, or set runtime.setup in .ilchul/config.json. Then: kapi resume ${run.number}`,
  });
}

/** A check that cannot start would fail every attempt alike, so it blocks the run and costs none. */
export function requireChecksToStart(run: Run, evidence: readonly Evidence[]): void {
  const failed = failures(evidence).find(({ startFailure }) => startFailure && !startFailure.mayBeProvided);
  if (!failed?.startFailure) return;
  throw run.blocked({
    reason: "check_cannot_start",
    message: `${failed.summary}\nIts full output is in ${run.state.dir}/${outputPath(failed)}`,
    next: `Install or fix ${code(failed.startFailure.missing)}, or set runtime.setup (what installs it) or verification.commands (the project's checks) in .ilchul/config.json. Then: kapi resume ${run.number}. For a command of the plan's: kapi revise ${run.number} "<the right command>"`,
  });
}
