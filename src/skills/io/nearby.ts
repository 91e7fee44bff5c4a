import { existsSync, realpathSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { listFolder } from "../../system/files.ts";
import type { FindNearby } from "../lint-references.ts";

/** Looks from the skill's folder, from each folder above it in its repository, and in the skills beside it that the line names. */
export function nearbyFinder(given: string): FindNearby {
  // A skill is often a link to its folder, and its neighbours may be at either end.
  const dir = realpathSync(given);
  const above = foldersUpToRepository(dir);
  const siblings = listFolder(dirname(dir));
  return (path, line) => {
    if ([given, dir].some((base) => existsSync(join(base, path)))) return path;
    if (path.startsWith("../")) return undefined;
    const named = siblings.filter((name) => line.includes(name)).map((name) => join(dirname(dir), name));
    const base = [...named, ...above].find((base) => existsSync(join(base, path)));
    return base && relative(dir, join(base, path));
  };
}

/** Empty outside a repository. A plugin that was installed from one keeps its manifest. */
function foldersUpToRepository(dir: string): string[] {
  const folders: string[] = [];
  let pluginDepth = 0;
  for (let at = dir; !existsSync(join(at, ".git")); at = dirname(at)) {
    if (existsSync(join(at, ".claude-plugin"))) pluginDepth = folders.length;
    if (at === dirname(at)) return folders.slice(0, pluginDepth);
    folders.push(dirname(at));
  }
  return folders;
}
