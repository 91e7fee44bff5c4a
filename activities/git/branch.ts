import { existsSync, realpathSync } from "node:fs";
import { KapiError } from "../../src/core/errors.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { short } from "../../src/text/text.ts";
import type { ActivityContext } from "../run/context.ts";
import { type CommitMessage, commitStaged, keepIndex, startMerge } from "./commits.ts";
import { keepPatch } from "./patches.ts";
import { moveOwnRefs } from "./refs.ts";
import { stageWork } from "./stage.ts";
import { keepSubmodulePatch } from "./submodule-edits.ts";
import { slotPath, Worktree } from "./worktree.ts";

function branchOf({ state }: ActivityContext): string {
  if (!state.branch) throw new Error(`Run ${state.id} has no branch.`);
  return state.branch;
}

/** This ref exists only if Kapi made the branch. */
function ownershipRef({ state }: ActivityContext): string {
  return `refs/kapi/${state.uid}/branch`;
}

/** The tip of the run's branch, which is made if it is not there. */
export async function openBranch(ctx: ActivityContext): Promise<string> {
  const name = branchOf(ctx);
  const [branch, owned] = await Promise.all([ctx.git.branch(name), ctx.git.commitOf(ownershipRef(ctx))]);
  if (branch && owned) return branch.commit;
  if (branch)
    throw new KapiError(
      "branch_taken",
      `A branch named ${name} exists, and Kapi did not make it.`,
      "Rename that branch.",
    );
  const { head } = ctx.state;
  await moveOwnRefs(ctx.git, [
    { ref: `refs/heads/${name}`, to: head, from: null },
    { ref: ownershipRef(ctx), to: head },
  ]);
  return head;
}

export type Landing = { head: string; conflict?: undefined } | { conflict: { tip: string; files: string[] } };

/** Merges a commit into the run's branch. Safe to repeat: one that is already in changes nothing. */
export async function land(
  ctx: ActivityContext,
  work: { slot: number; base: string; commit: string },
  message: CommitMessage,
): Promise<Landing> {
  const name = branchOf(ctx);
  const branch = (await ctx.git.branch(name)) ?? { commit: await openBranch(ctx), checkedOutAt: "" };
  const tip = branch.commit;
  if (existsSync(branch.checkedOutAt)) await detachFromBranch(ctx, branch.checkedOutAt);
  const common = tip === work.base ? tip : await ctx.git.run(["merge-base", tip, work.commit]);
  if (common === work.commit) return { head: tip };
  let head = work.commit;
  if (common !== tip) {
    const tree = await Worktree.open(ctx, work.slot);
    const files = await startMerge(tree, tip, work.commit);
    if (files.length > 0) return { conflict: { tip, files: files.slice(0, LIMITS.listItems) } };
    head = (await commitStaged(ctx, tree, [tip, work.commit], message)).commit;
  }
  await moveOwnRefs(ctx.git, [{ ref: `refs/heads/${name}`, to: head, from: tip }], `kapi: ${short(work.commit)}`);
  return { head };
}

/** Moving a branch under someone's checkout would make their files look like a change that undoes it. */
async function detachFromBranch(ctx: ActivityContext, checkedOutAt: string): Promise<void> {
  const slot = slotsOf(ctx).find((number) => realpathSync(slotPath(ctx, number)) === checkedOutAt);
  if (!slot) {
    throw new KapiError(
      "branch_in_use",
      `${branchOf(ctx)} is checked out in ${checkedOutAt}.`,
      "Switch that checkout to another branch.",
    );
  }
  await ctx.git.run(["-C", checkedOutAt, "checkout", "--quiet", "--detach"]);
}

function slotsOf(ctx: ActivityContext): number[] {
  return Array.from({ length: LIMITS.workers }, (_, index) => index + 1).filter((slot) =>
    existsSync(slotPath(ctx, slot)),
  );
}

/** Puts the run's branch in its first worktree, where a person will look. */
export async function parkWorktrees(ctx: ActivityContext): Promise<void> {
  await shelve(ctx);
  const branch =
    ctx.state.branch && (await ctx.git.commitOf(ownershipRef(ctx)))
      ? await ctx.git.branch(ctx.state.branch)
      : undefined;
  if (!branch || branch.checkedOutAt) return;
  const tree = await Worktree.open(ctx, 1);
  await tree.checkout(branch.commit);
  await tree.git.run(["symbolic-ref", "HEAD", `refs/heads/${ctx.state.branch}`]);
}

/** The next step resets each worktree. What an interrupted agent or a person left there is kept as a commit and a patch. */
export async function shelve(ctx: ActivityContext): Promise<void> {
  for (const slot of slotsOf(ctx)) {
    const tree = await Worktree.open(ctx, slot);
    const head = await tree.git.commitOf("HEAD");
    if (!head || tree.isEmpty) continue;
    const { changes, submoduleFaults } = await stageWork(ctx, tree, head, ["**"]);
    for (const { path } of submoduleFaults) await keepSubmodulePatch(ctx, tree, head, path);
    if (changes.length === 0) continue;
    const commit = await keepIndex(ctx, tree, head, { subject: "Unfinished work", trailers: {} });
    await keepPatch(ctx, `unfinished-${short(head)}-${short(commit)}`, head, commit);
    await tree.checkout(head);
  }
}
