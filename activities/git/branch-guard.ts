// A person may commit to the run's branch, to help it. An agent must not, since nothing would check or review that
// commit. Git cannot tell the two apart, so a commit counts as a person's only if no agent was at work when it came.
import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { codeOf, KapiError } from "../../src/core/errors.ts";
import { listFolder, readFile, remove, writeFile } from "../../src/system/files.ts";
import { commonDirOf, type Git } from "../../src/system/git.ts";
import { short } from "../../src/text/text.ts";
import type { ActivityContext } from "../run/context.ts";
import { notice } from "../run/noticed.ts";
import { moveOwnRefs } from "./refs.ts";
import { slotPath, slotsOf } from "./worktree.ts";

/** The run's branch as Kapi has accepted it. */
export interface Branch {
  commit: string;
  checkedOutAt: string;
}

export function branchRefs({ state }: ActivityContext): { branch: string; owned: string; accepted: string } {
  const own = `refs/kapi/${state.uid}`;
  // `owned` exists only if Kapi made the branch. `accepted` moves with the branch whenever Kapi moves that.
  return { branch: `refs/heads/${state.branch}`, owned: `${own}/branch`, accepted: `${own}/tip` };
}

/** Runs an agent's call, and then undoes whatever became of the branch meanwhile. */
export async function guardingBranch<T>(ctx: ActivityContext, slot: number, call: () => Promise<T>): Promise<T> {
  if (!ctx.state.branch) return call();
  if (!isPlainlyUnmoved(ctx)) await reconcileBranch(ctx);
  const mark = join(ctx.privateDir.agentsAtWork, String(slot));
  writeFile(mark, "");
  const result = await call();
  // After an error or a crash the mark stays, until the retry or the stop has looked at the branch.
  if (isPlainlyUnmoved(ctx) || (await tryToReconcile(ctx))) remove(mark);
  return result;
}

/** For when no agent is running. A foreign commit on a branch that a person has checked out stays, and stays suspect. */
export async function settleBranch(ctx: ActivityContext): Promise<void> {
  if (!ctx.state.branch || (await tryToReconcile(ctx))) remove(ctx.privateDir.agentsAtWork);
}

function tryToReconcile(ctx: ActivityContext): Promise<boolean> {
  return reconcileBranch(ctx).then(
    () => true,
    (error: unknown) => (codeOf(error) === "branch_in_use" ? false : Promise.reject(error)),
  );
}

/** Takes a person's commits, or sets aside those that came while an agent was at work. Undefined if Kapi has made no branch. */
export async function reconcileBranch(ctx: ActivityContext, tries = 3): Promise<Branch | undefined> {
  const refs = branchRefs(ctx);
  const isSuspect = listFolder(ctx.privateDir.agentsAtWork).length > 0;
  const found = await readRefs(ctx.git, Object.values(refs));
  const [branch, accepted] = [found.get(refs.branch), found.get(refs.accepted)];
  const trusted = isSuspect ? (accepted ?? branch) : (branch ?? accepted);
  if (!found.has(refs.owned) || !trusted) return undefined;
  if (branch?.commit === accepted?.commit) return branch;
  const foreign = branch === trusted ? undefined : branch;
  if (foreign) await detachFromBranch(ctx, foreign.checkedOutAt);
  try {
    await moveOwnRefs(ctx.git, [
      ...(foreign ? [{ ref: setAside(ctx, foreign.commit), to: foreign.commit }] : []),
      { ref: refs.branch, to: trusted.commit, from: branch?.commit ?? null },
      { ref: refs.accepted, to: trusted.commit, from: accepted?.commit ?? null },
    ]);
  } catch (error) {
    // Another task may have been merged since the refs were read.
    if (tries > 1) return reconcileBranch(ctx, tries - 1);
    throw error;
  }
  if (foreign) report(ctx, foreign.commit);
  return trusted;
}

function setAside({ state }: ActivityContext, commit: string): string {
  return `refs/kapi/${state.uid}/set-aside/${commit.slice(0, 12)}`;
}

function report(ctx: ActivityContext, commit: string): void {
  const message = `${ctx.state.branch} was moved to ${short(commit)} while an agent was at work. Kapi did not take that commit, and keeps it as ${setAside(ctx, commit)}. If it is yours, cherry-pick it while the run is stopped.`;
  notice(ctx, { kind: "foreign_commit", message });
}

/** Saves a git process in the usual case, in which both refs are files with the same content. */
function isPlainlyUnmoved(ctx: ActivityContext): boolean {
  const { branch, accepted } = branchRefs(ctx);
  const [one, other] = [branch, accepted].map((ref) => readFile(join(commonDirOf(ctx.git.cwd), ref)));
  return one !== undefined && one === other;
}

async function readRefs(git: Git, refs: readonly string[]): Promise<Map<string, Branch>> {
  const listing = await git.run(["for-each-ref", "--format=%(refname)%00%(objectname)%00%(worktreepath)", ...refs]);
  const rows = listing.split("\n").map((line) => line.split("\0"));
  return new Map(rows.map(([ref = "", commit = "", checkedOutAt = ""]) => [ref, { commit, checkedOutAt }]));
}

/** Moving a branch under someone's checkout would make their files look like a change that undoes it. */
export async function detachFromBranch(ctx: ActivityContext, checkedOutAt: string): Promise<void> {
  if (!existsSync(checkedOutAt)) return;
  const slot = slotsOf(ctx).find((number) => realpathSync(slotPath(ctx, number)) === checkedOutAt);
  if (!slot) {
    throw new KapiError(
      "branch_in_use",
      `${ctx.state.branch} is checked out in ${checkedOutAt}.`,
      "Switch that checkout to another branch.",
    );
  }
  await ctx.git.run(["-C", checkedOutAt, "checkout", "--quiet", "--detach"]);
}
