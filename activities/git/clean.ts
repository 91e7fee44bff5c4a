import { existsSync, lstatSync, rmdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { foldersAbove, isBuildCache } from "../../src/checks/tool-outputs.ts";
import { listFolder } from "../../src/system/files.ts";
import type { Git } from "../../src/system/git.ts";
import { resetSubmodule, submodulesOf } from "../../src/system/git-submodules.ts";
import { removeFolder } from "../../src/system/remove-folder.ts";

/** How far into an untracked folder to look for a cache, as in out/build/debug. */
const CACHE_DEPTH = 2;

/**
 * Like `git clean -ffdx`, and it also resets and cleans submodules. It keeps `spared` and, with `keepsCaches`, the build
 * caches, which it returns.
 */
export async function cleanWorktree(root: Git, spared: readonly string[], keepsCaches: boolean): Promise<string[]> {
  const kept = new Set(spared);
  const holdsKept = new Set(spared.flatMap(foldersAbove));
  const caches: string[] = [];
  const has = (path: string): boolean => existsSync(join(root.cwd, path));

  async function sweep(entry: string, depth: number): Promise<void> {
    const path = join(root.cwd, entry.replace(/\/$/, ""));
    if (keepsCaches && entry.endsWith("/") && isBuildCache(entry, has)) {
      if (await hasOldCMakeOptions(root, entry)) await removeFolder(path);
      else caches.push(entry);
    } else if (kept.has(entry)) return;
    else if (holdsKept.has(entry) || (keepsCaches && depth < CACHE_DEPTH && isWritableFolder(path))) {
      await sweepInside(entry, depth + 1);
      if (listFolder(path).length === 0) rmdirSync(path);
    } else await removeFolder(path);
  }

  async function sweepInside(folder: string, depth: number): Promise<void> {
    for (const name of listFolder(join(root.cwd, folder))) {
      const isFolder = lstatSync(join(root.cwd, folder, name)).isDirectory();
      await sweep(`${folder}${name}${isFolder ? "/" : ""}`, depth);
    }
  }

  async function cleanRepository(git: Git, prefix: string): Promise<void> {
    for (const entry of await git.list(["ls-files", "--others", "--directory", "-z"])) await sweep(prefix + entry, 0);
    for (const submodule of await submodulesOf(git)) {
      const folder = `${prefix}${submodule.path}/`;
      await resetSubmodule(git, submodule);
      if (submodule.git) await cleanRepository(submodule.git, folder);
      else if (!kept.has(folder)) await sweepInside(folder, CACHE_DEPTH);
    }
  }

  await cleanRepository(root, "");
  return caches;
}

function isWritableFolder(path: string): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return Boolean(stats?.isDirectory() && (stats.mode & 0o700) === 0o700);
}

/** CMake rebuilds what changed, but keeps the old value of an option whose default was edited. */
async function hasOldCMakeOptions(git: Git, folder: string): Promise<boolean> {
  const writtenAt = (path: string): number => statSync(join(git.cwd, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const configuredAt = writtenAt(`${folder}CMakeCache.txt`);
  if (configuredAt === 0) return false;
  const scripts = await git.list(["ls-files", "-z", "--", "*CMakeLists.txt", "*.cmake", "CMakePresets.json"]);
  return scripts.some((script) => writtenAt(script) > configuredAt);
}
