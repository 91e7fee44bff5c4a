import { basename, dirname, join } from "node:path";
import { hasEnded } from "../../domain/run.ts";
import type { Snapshot } from "../../domain/snapshot.ts";
import { shellQuote } from "../../domain/text.ts";
import { listFolder } from "../../system/files.ts";

export interface CleanupCandidate {
  run: string;
  path: string;
  /** What removes it. Kapi never runs this. */
  command: string;
}

function worktreesOf({ worktree }: Pick<Snapshot, "worktree">): string[] {
  const first = basename(worktree);
  return listFolder(dirname(worktree))
    .filter((name) => name.startsWith(first) && /^(-\d+)?$/.test(name.slice(first.length)))
    .map((name) => join(dirname(worktree), name));
}

export function cleanupCandidates(root: string, runs: readonly Snapshot[]): CleanupCandidate[] {
  return runs.filter(hasEnded).flatMap((run) =>
    worktreesOf(run).map((path) => ({
      run: run.id,
      path,
      command: `git -C ${shellQuote(root)} worktree remove ${shellQuote(path)}`,
    })),
  );
}
