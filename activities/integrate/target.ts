import { KapiError } from "../../src/core/errors.ts";
import { TARGET } from "../../src/modes/integrate/state.ts";
import { recordAfterEnd } from "../../src/store/inventory.ts";
import { addReward } from "../../src/store/rewards.ts";
import { Git, refuseIfLocked } from "../../src/system/git.ts";
import { hasArrived } from "../../src/system/git-arrival.ts";
import { oneLine } from "../../src/text/text.ts";
import { commitStaged } from "../git/commits.ts";
import { uninterruptible } from "../git/uninterruptible.ts";
import { Worktree } from "../git/worktree.ts";
import type { IntegrateContext } from "./plan.ts";
import { approvedMergePlan } from "./plan.ts";

const REF = `refs/heads/${TARGET}`;

export async function readTarget({ git }: IntegrateContext): Promise<string | null> {
  const aliased = await git.ask(["symbolic-ref", "--quiet", REF]);
  if (aliased)
    throw new KapiError(
      "dev_is_alias",
      `${TARGET} is another name for ${aliased}, which Kapi must not move.`,
      `Make ${TARGET} a branch of its own.`,
    );
  return (await git.branch(TARGET))?.commit ?? null;
}

/** A commit that has the default branch's files and follows `target`, so that `dev` only moves forward. Null if `dev` has new work by now. */
export async function catchUp(ctx: IntegrateContext, target: string): Promise<string | null> {
  const main = approvedMergePlan(ctx).catchUp;
  if (!main || !(await hasArrived(ctx.git, main.commit, target))) return null;
  if (await ctx.git.contains(main.commit, target)) return main.commit;
  const tree = await Worktree.open(ctx, 1);
  await tree.checkout(main.commit);
  const message = {
    subject: `Bring ${TARGET} up to ${main.ref}`,
    body: `All of ${TARGET} had reached ${main.ref}, by a squash or a rebase.`,
    trailers: {},
  };
  return (await commitStaged(ctx, tree, [target, main.commit], message)).commit;
}

/** Moves `dev` to the verified commit, and marks the sources. False when `dev` is no longer where merging began. Safe to repeat. */
export async function moveTarget(context: IntegrateContext): Promise<boolean> {
  const ctx = uninterruptible(context);
  const { git, state, project } = ctx;
  const now = await readTarget(ctx);
  const isDone = now !== null && (await git.contains(now, state.head));
  if (!isDone && (now !== state.work.target || !(await advance(ctx, now)))) return false;
  const { sources } = approvedMergePlan(ctx);
  const merged = state.work.merges.flatMap((merge) =>
    [...(sources.find(({ id }) => id === merge.source)?.includes ?? []), merge.source].map((source) => ({
      ...merge,
      source,
    })),
  );
  for (const { source, resolution } of merged) {
    const folder = project.find(source);
    await recordAfterEnd(project, folder, { type: "integrated", by: state.id, commit: state.head, step: "integrated" });
    addReward(project, {
      type: "merged",
      run: source,
      uid: folder.state().uid,
      at: new Date().toISOString(),
      cleanly: !resolution,
    });
  }
  return true;
}

async function advance(ctx: IntegrateContext, from: string | null): Promise<boolean> {
  const { git, state } = ctx;
  const checkout = (await git.branch(TARGET))?.checkedOutAt;
  // Where dev is checked out, its files must move with it. Git refuses if that would overwrite anything, ignored files included.
  const { ok, stderr } = checkout
    ? await new Git(checkout, ctx.env).attempt([
        "merge",
        "--quiet",
        "--ff-only",
        "--no-autostash",
        "--no-overwrite-ignore",
        "--no-verify-signatures",
        "--no-squash",
        state.head,
      ])
    : await git.attempt(["update-ref", "-m", `kapi: ${state.id}`, REF, state.head, from ?? ""]);
  const now = await readTarget(ctx);
  if (ok && now === state.head) return true;
  if (now !== from) return false;
  refuseIfLocked(stderr);
  if (!checkout) throw new Error(`git could not move ${TARGET}: ${oneLine(stderr, 600)}`);
  throw new KapiError(
    "local_changes",
    `${TARGET} is checked out in ${checkout}, and cannot be moved there: ${oneLine(stderr, 600)}`,
    "Stash or move what is in the way, or switch that checkout to another branch.",
  );
}
