import type { Site } from "../site.ts";
import type { Worktree } from "../worktree.ts";

/** In the run's folder. */
export const LEFTOVERS_FILE = "leftovers.json";

/** Call right after the checks ran on the base. What they left there by themselves is dropped from every commit. */
export async function rememberLeftovers(site: Site, { git }: Worktree): Promise<void> {
  const [created, rewritten] = await Promise.all([
    git.list(["ls-files", "--others", "--exclude-standard", "--directory", "--no-empty-directory", "-z"]),
    git.list(["ls-files", "--modified", "-z"]),
  ]);
  const paths = [...new Set([...measuredLeftovers(site), ...created, ...rewritten])];
  if (paths.length > 0) site.folder.writeJson(LEFTOVERS_FILE, paths);
}

/** Files, and folders with a slash at the end. */
export function measuredLeftovers({ folder }: Site): string[] {
  return folder.readJson<string[]>(LEFTOVERS_FILE) ?? [];
}
