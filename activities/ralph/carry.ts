import type { Placement } from "../../src/core/calls.ts";
import { extraScope, isExcluded } from "../../src/modes/ralph/extra-files.ts";
import { short, someOf } from "../../src/text/text.ts";
import { keepIndex, partialCommit, RESET_PATHS, startMerge } from "../git/commits.ts";
import { Worktree } from "../git/worktree.ts";
import type { RalphContext } from "./plan.ts";
import { approvedPlan } from "./plan.ts";
import type { Attempt } from "./task.ts";
import { scopeFor, stateOfTask, taskOf } from "./task.ts";

export interface Carried {
  base: string;
  commit: string;
  /** Those of the task's granted files that the plan does not exclude. */
  granted: string[];
  /** What was left behind, for the builder. */
  note: string;
}

/** Moves a task's last commit onto the run's head. Its changes that conflict, or that the plan no longer allows, stay behind. */
export async function carryWork(
  ctx: RalphContext,
  input: Placement & Pick<Attempt, "task" | "base" | "commit"> & { onto: string },
): Promise<Carried> {
  const { base, commit, onto } = input;
  const { task } = taskOf(ctx, input.task);
  const { granted: before = [], allowed } = stateOfTask(ctx, task.id);
  const plan = approvedPlan(ctx);
  const granted = before.filter((path) => !isExcluded(plan, path));
  const inScope = (path: string): boolean =>
    before.includes(path) ? granted.includes(path) || extraScope({ allowed })(path) : scopeFor(ctx, task).has(path);

  const tree = await Worktree.open(ctx, input.slot);
  const message = { subject: `Task ${task.id}, carried over`, trailers: {} };
  let moved = commit;
  let conflicts: string[] = [];
  if (onto !== base) {
    conflicts = await startMerge(tree, onto, commit);
    const paths = conflicts.map((path) => `${path}\0`).join("");
    if (paths) await tree.git.run([...RESET_PATHS, onto], { input: paths });
    moved = await keepIndex(ctx, tree, onto, message);
    await tree.checkout(moved);
  }
  const changes = await ctx.git.changes(onto, moved);
  const within = changes.filter(({ path }) => inScope(path));
  const left = [...conflicts, ...changes.map(({ path }) => path).filter((path) => !inScope(path))];
  const isWhole = within.length > 0 && within.length === changes.length;
  return {
    base: onto,
    commit: isWhole ? moved : await partialCommit(ctx, tree, { base: onto, commit: moved, changes: within }, message),
    granted,
    note:
      left.length > 0
        ? `The earlier changes to ${someOf(left, 10)} conflict with the branch or lie outside the scope, and were left out. \`git diff ${short(base)} ${short(commit)}\` shows them.`
        : "",
  };
}
