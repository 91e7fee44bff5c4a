import { basename, dirname, join } from "node:path";
import { hasEnded } from "../../core/run.ts";
import type { Snapshot } from "../../core/snapshot.ts";
import { listFolder } from "../../system/files.ts";
import { gitDirOf } from "../../system/git.ts";
import { shellQuote } from "../../text/text.ts";

export interface CleanupCandidate {
  run: string;
  path: string;
  /** The command that removes it. */
  command: string;
}

function worktreesOf({ worktree }: Pick<Snapshot, "worktree">): string[] {
  const first = basename(worktree);
  return listFolder(dirname(worktree))
    .filter((name) => name.startsWith(first) && /^(-\d+)?$/.test(name.slice(first.length)))
    .map((name) => join(dirname(worktree), name));
}

export function cleanupCandidates(root: string, runs: readonly Snapshot[]): CleanupCandidate[] {
  const git = (verb: string, path: string): string => `git -C ${shellQuote(root)} worktree ${verb} ${shellQuote(path)}`;
  return runs.filter(hasEnded).flatMap((run) =>
    worktreesOf(run).map((path) => ({
      run: run.id,
      path,
      // After the project has moved, its worktrees still point to the old place.
      command: gitDirOf(path) ? git("remove", path) : `${git("repair", path)} && ${git("remove", path)}`,
    })),
  );
}
