import { type Evidence, failures } from "../../src/domain/evidence.ts";
import { step } from "./activities.ts";
import { Blocked, type Run } from "./run.ts";

/** Makes the run's branch if need be, and takes in any commit that a person added to it. */
export async function followBranch(run: Run): Promise<void> {
  const head = await step("open the branch").openBranch(run.uid);
  if (head !== run.state.head) run.record({ type: "head_moved", head });
}

export function requireSetup(run: Run, evidence: readonly Evidence[]): void {
  const failed = failures(evidence).find(({ kind }) => kind === "setup");
  if (!failed) return;
  throw new Blocked({
    reason: "setup_failed",
    message: `Setup failed: ${failed.summary}. Its output is in ${run.state.dir}/${failed.ref.replace("://", "/")}.log`,
    next: `Mend the cause, or set runtime.setup in .ilchul/config.json. Then: kapi resume ${run.number}`,
  });
}
