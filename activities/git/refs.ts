import { remove } from "../../src/system/files.ts";
import { type Git, lockIn, refuseIfLocked } from "../../src/system/git.ts";
import { oneLine } from "../../src/text/text.ts";

export interface RefUpdate {
  /** One that Kapi made, or the HEAD of one of its worktrees. */
  ref: string;
  to: string;
  /** What it must be now: a commit, or null for not there. */
  from?: string | null;
}

/**
 * Moves refs in one transaction. A cancel does not stop it, or the caller could not tell whether they moved. Git waits a
 * while for a lock, so one that is still on these refs was left by a killed process, and is removed.
 */
export async function moveOwnRefs(git: Git, updates: readonly RefUpdate[], reason = "kapi"): Promise<void> {
  const input = updates
    .map(({ ref, to, from }) =>
      from === null ? `create ${ref} ${to}\n` : `update ${[ref, to, from].join(" ").trim()}\n`,
    )
    .join("");
  for (let removed = 0; ; removed++) {
    const { ok, stderr } = await git
      .uninterruptible()
      .attempt(["update-ref", "--no-deref", "-m", reason, "--stdin"], { input });
    if (ok) return;
    const lock = lockIn(stderr);
    if (!lock || removed === updates.length || !updates.some(({ ref }) => lock.endsWith(`/${ref}.lock`))) {
      refuseIfLocked(stderr);
      throw new Error(`git update-ref failed in ${git.cwd}: ${oneLine(stderr, 600)}`);
    }
    remove(lock);
  }
}
