import { copyFileSync, existsSync, renameSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { remove } from "../../src/system/files.ts";
import { gitDirOf } from "../../src/system/git.ts";

/**
 * A copy of the index as Kapi last left the worktree. It knows each file's inode and times, so a checkout that starts from
 * it rewrites every file that was touched since, even one moved in with an old date, and no other. Build caches rely on both.
 */
const SAVED = "kapi-index";

export function saveIndex(worktree: string): void {
  copyIndex(worktree, "index", SAVED);
}

/** False when none was saved. */
export function restoreIndex(worktree: string): boolean {
  return copyIndex(worktree, SAVED, "index");
}

export function removeIndex(worktree: string): void {
  const dir = gitDirOf(worktree);
  if (dir) for (const name of [SAVED, "index"]) remove(join(dir, name));
}

function copyIndex(worktree: string, from: string, to: string): boolean {
  const dir = gitDirOf(worktree);
  if (!dir || !existsSync(join(dir, from))) return false;
  const draft = join(dir, `${SAVED}.tmp`);
  const { atime, mtimeMs } = statSync(join(dir, from));
  copyFileSync(join(dir, from), draft);
  // Git compares the content of any file that is as new as the index, so the copy must not look newer.
  utimesSync(draft, atime, Math.floor(mtimeMs / 1000));
  renameSync(draft, join(dir, to));
  return true;
}
