import type { Run } from "./run.ts";

/** Makes the run's branch if need be, and takes in any commit that a person added to it. */
export async function followBranch(run: Run): Promise<void> {
  const head = await run.step("open the branch").openBranch();
  if (head !== run.state.head) run.record({ type: "head_moved", head });
}
