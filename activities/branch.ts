import { existsSync, realpathSync } from "node:fs";
import { KapiError } from "../src/domain/errors.ts";
import { LIMITS } from "../src/domain/limits.ts";
import { short } from "../src/domain/text.ts";
import { type CommitMessage, commitStaged, keepIndex, startMerge } from "./commits.ts";
import { stageWork } from "./git/stage.ts";
import { keepSubmodulePatch } from "./git/submodule-edits.ts";
import { keepPatch } from "./patches.ts";
import { moveOwnRefs } from "./refs.ts";
import type { Site } from "./site.ts";
import { slotPath, Worktree } from "./worktree.ts";

function branchOf({ state }: Site): string {
  if (!state.branch) throw new Error(`Run ${state.id} has no branch.`);
  return state.branch;
}

/** Its presence says that Kapi made the branch. */
function deedOf({ state }: Site): string {
  return `refs/kapi/${state.uid}/branch`;
}

/** The tip of the run's branch, which is made if it is not there. */
export async function openBranch(site: Site): Promise<string> {
  const name = branchOf(site);
  const [branch, deed] = await Promise.all([site.git.branch(name), site.git.commitOf(deedOf(site))]);
  if (branch && deed) return branch.commit;
  if (branch)
    throw new KapiError(
      "branch_taken",
      `A branch named ${name} exists, and Kapi did not make it.`,
      "Rename that branch.",
    );
  const { head } = site.state;
  await moveOwnRefs(site.git, [
    { ref: `refs/heads/${name}`, to: head, from: null },
    { ref: deedOf(site), to: head },
  ]);
  return head;
}

export type Landing = { head: string; conflict?: undefined } | { conflict: { tip: string; files: string[] } };

/** Merges a commit into the run's branch. Safe to repeat: one that is already in changes nothing. */
export async function land(
  site: Site,
  work: { slot: number; base: string; commit: string },
  message: CommitMessage,
): Promise<Landing> {
  const name = branchOf(site);
  const branch = (await site.git.branch(name)) ?? { commit: await openBranch(site), checkedOutAt: "" };
  const tip = branch.commit;
  if (existsSync(branch.checkedOutAt)) await takeBack(site, branch.checkedOutAt);
  const common = tip === work.base ? tip : await site.git.run(["merge-base", tip, work.commit]);
  if (common === work.commit) return { head: tip };
  let head = work.commit;
  if (common !== tip) {
    const tree = await Worktree.open(site, work.slot);
    const files = await startMerge(tree, tip, work.commit);
    if (files.length > 0) return { conflict: { tip, files: files.slice(0, LIMITS.listItems) } };
    head = (await commitStaged(site, tree, [tip, work.commit], message)).commit;
  }
  await moveOwnRefs(site.git, [{ ref: `refs/heads/${name}`, to: head, from: tip }], `kapi: ${short(work.commit)}`);
  return { head };
}

/** Moving a branch under someone's checkout would make their files look like a change that undoes it. */
async function takeBack(site: Site, checkedOutAt: string): Promise<void> {
  const slot = slotsOf(site).find((number) => realpathSync(slotPath(site, number)) === checkedOutAt);
  if (!slot) {
    throw new KapiError(
      "branch_in_use",
      `${branchOf(site)} is checked out in ${checkedOutAt}.`,
      "Switch that checkout to another branch.",
    );
  }
  await site.git.run(["-C", checkedOutAt, "checkout", "--quiet", "--detach"]);
}

function slotsOf(site: Site): number[] {
  return Array.from({ length: LIMITS.workers }, (_, index) => index + 1).filter((slot) =>
    existsSync(slotPath(site, slot)),
  );
}

/** Puts the run's branch in its first worktree, where a person will look. */
export async function parkWorktrees(site: Site): Promise<void> {
  await shelve(site);
  const branch =
    site.state.branch && (await site.git.commitOf(deedOf(site))) ? await site.git.branch(site.state.branch) : undefined;
  if (!branch || branch.checkedOutAt) return;
  const tree = await Worktree.open(site, 1);
  await tree.checkout(branch.commit);
  await tree.git.run(["symbolic-ref", "HEAD", `refs/heads/${site.state.branch}`]);
}

/** The next step resets each worktree. What an interrupted agent or a person left there is kept as a commit and a patch. */
export async function shelve(site: Site): Promise<void> {
  for (const slot of slotsOf(site)) {
    const tree = await Worktree.open(site, slot);
    const head = await tree.git.commitOf("HEAD");
    if (!head || tree.isEmpty) continue;
    const { changes, submoduleFaults } = await stageWork(site, tree, head, ["**"]);
    for (const { path } of submoduleFaults) await keepSubmodulePatch(site, tree, head, path);
    if (changes.length === 0) continue;
    const commit = await keepIndex(site, tree, head, { subject: "Unfinished work", trailers: {} });
    await keepPatch(site, `unfinished-${short(head)}-${short(commit)}`, head, commit);
    await tree.checkout(head);
  }
}
