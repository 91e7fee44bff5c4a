import { KapiError } from "../../src/core/errors.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { remove } from "../../src/system/files.ts";
import { short } from "../../src/text/text.ts";
import type { ActivityContext } from "../run/context.ts";
import type { Branch } from "./branch-guard.ts";
import { branchRefs, detachFromBranch, reconcileBranch } from "./branch-guard.ts";
import { type CommitMessage, commitStaged, keepIndex, startMerge } from "./commits.ts";
import { keepPatch } from "./patches.ts";
import { moveOwnRefs } from "./refs.ts";
import { stageWork } from "./stage.ts";
import { keepSubmodulePatch } from "./submodule-edits.ts";
import { slotsOf, Worktree } from "./worktree.ts";

function branchOf({ state }: ActivityContext): string {
  if (!state.branch) throw new Error(`Run ${state.id} has no branch.`);
  return state.branch;
}

/** The tip of the run's branch, which is made if it is not there. No agent may be at work. */
export async function openBranch(ctx: ActivityContext): Promise<string> {
  const { commit } = await acceptedBranch(ctx);
  remove(ctx.privateDir.agentsAtWork);
  return commit;
}

async function acceptedBranch(ctx: ActivityContext): Promise<Branch> {
  const name = branchOf(ctx);
  const branch = await reconcileBranch(ctx);
  if (branch) return branch;
  if (await ctx.git.branch(name))
    throw new KapiError(
      "branch_taken",
      `A branch named ${name} exists, and Kapi did not make it.`,
      "Rename that branch.",
    );
  const refs = branchRefs(ctx);
  const to = ctx.state.head;
  await moveOwnRefs(ctx.git, [
    { ref: refs.branch, to, from: null },
    { ref: refs.owned, to },
    { ref: refs.accepted, to },
  ]);
  return { commit: to, checkedOutAt: "" };
}

export type Landing = { head: string; conflict?: undefined } | { conflict: { tip: string; files: string[] } };

/** Merges a commit into the run's branch. Safe to repeat: one that is already in changes nothing. */
export async function land(
  ctx: ActivityContext,
  work: { slot: number; base: string; commit: string },
  message: CommitMessage,
): Promise<Landing> {
  const { commit: tip, checkedOutAt } = await acceptedBranch(ctx);
  await detachFromBranch(ctx, checkedOutAt);
  const common = tip === work.base ? tip : await ctx.git.run(["merge-base", tip, work.commit]);
  if (common === work.commit) return { head: tip };
  let head = work.commit;
  if (common !== tip) {
    const tree = await Worktree.open(ctx, work.slot);
    const files = await startMerge(tree, tip, work.commit);
    if (files.length > 0) return { conflict: { tip, files: files.slice(0, LIMITS.listItems) } };
    head = (await commitStaged(ctx, tree, [tip, work.commit], message)).commit;
  }
  const { branch, accepted } = branchRefs(ctx);
  await moveOwnRefs(
    ctx.git,
    [
      { ref: branch, to: head, from: tip },
      { ref: accepted, to: head },
    ],
    `kapi: ${short(work.commit)}`,
  );
  return { head };
}

/**
 * Puts the run's result in its first worktree, where a person will look. That of a blocked run gets the branch, so that
 * they can commit there. An ended run leaves the branch free for `git switch`.
 */
export async function parkWorktrees(ctx: ActivityContext, { isOver }: { isOver: boolean }): Promise<void> {
  await shelve(ctx);
  const isOwn = ctx.state.branch && (await ctx.git.commitOf(branchRefs(ctx).owned));
  const branch = isOwn ? await ctx.git.branch(branchOf(ctx)) : undefined;
  if (!branch || (branch.checkedOutAt && !isOver)) return;
  const tree = await Worktree.open(ctx, 1);
  await tree.checkout(branch.commit);
  if (!isOver) await tree.git.run(["symbolic-ref", "HEAD", branchRefs(ctx).branch]);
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
