import type { ProjectFiles } from "../../src/checks/detect/files.ts";
import { projectFilesAt } from "../../src/checks/io/project-files.ts";
import { sha256 } from "../../src/system/files.ts";
import type { Env } from "../../src/system/paths.ts";
import type { Worktree } from "./worktree.ts";

/** A listing of a large repository takes megabytes, and only the latest commits are asked for again. */
const CACHE_SIZE = 4;
const cache = new Map<string, ProjectFiles>();

/** `projectFilesAt`, cached by commit: a task's commit is read for its check, and again as the next task's base. */
export async function cachedProjectFiles(tree: Worktree, commit: string, env: Env): Promise<ProjectFiles> {
  const key = sha256(JSON.stringify([tree.path, commit, env]));
  const listing = cache.get(key) ?? (await projectFilesAt(tree.git, commit, env));
  cache.set(key, listing);
  for (const oldest of [...cache.keys()].slice(0, -CACHE_SIZE)) cache.delete(oldest);
  return listing;
}
