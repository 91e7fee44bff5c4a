import { step } from "./activities.ts";
import type { Run } from "./run.ts";

/** Makes the run's branch if need be, and takes in any commit that a person added to it. */
export async function followBranch(run: Run): Promise<void> {
  const head = await step("open the branch").openBranch(run.uid);
  if (head !== run.state.head) run.record({ type: "head_moved", head });
}
