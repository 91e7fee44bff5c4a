import { isAmong } from "../../src/checks/tool-outputs.ts";
import { sha256 } from "../../src/system/files.ts";
import type { Worktree } from "../git/worktree.ts";
import { affectsInstall, findInstalledSources } from "./setup-inputs.ts";
import { findSetupOutputs, restoreRewrites, saveRewrites } from "./setup-outputs.ts";
import { revertAdditions, saveSurvey, survey } from "./setup-survey.ts";

/** For each cache, a hash that changes when any file in it does. */
export async function stampCaches({ path }: Worktree, caches: readonly string[]): Promise<Record<string, string>> {
  const stamp = async (cache: string): Promise<string[]> => [
    cache,
    sha256(JSON.stringify([...(await survey(path, [cache]))])),
  ];
  return Object.fromEntries(await Promise.all(caches.map(stamp)));
}

/** Notes what setup has just left. `checksCaches` are the stamps, from before it ran, of the caches that checks made. */
export async function recordSetup(
  tree: Worktree,
  about: { recipe: string; commit: string; copies: string[] },
  checksCaches: Record<string, string>,
): Promise<void> {
  const found = await findSetupOutputs(tree.git, about.copies, tree.keepsCaches);
  const caches = Object.entries(await stampCaches(tree, found.caches));
  const stamps = await survey(tree.path, found.entries);
  saveSurvey(tree.path, stamps);
  saveRewrites(tree, found.rewritten);
  tree.setupOutputs = {
    ...about,
    ...found,
    caches: Object.fromEntries(caches.filter(([cache, stamp]) => checksCaches[cache] !== stamp)),
    installedSources: await findInstalledSources(tree.git, [...stamps.keys()]),
  };
  // Undoes a lock file that the install rewrote, so that the first checks see what later ones will.
  await tree.checkout(about.commit);
  restoreRewrites(tree);
}

/** How much of setup must run again for `commit`. Removes what was added to its outputs since. */
export async function whatIsStale(
  tree: Worktree,
  { recipe, commit, setup }: { recipe: string; commit: string; setup: readonly string[] },
): Promise<"nothing" | "build" | "install"> {
  const outputs = tree.setupOutputs;
  if (outputs?.recipe !== recipe || !outputs.built) return "install";
  const { built, caches = {}, rewritten = [], installedSources = [] } = outputs;
  const changed = outputs.commit === commit ? [] : await tree.git.changes(outputs.commit, commit);
  const paths = changed.map(({ path }) => path);
  if (paths.length > 0 && (await affectsInstall(tree.git, paths, setup, installedSources))) return "install";

  const damaged = await revertAdditions(tree.path, outputs.entries);
  const builtEntries = new Set(built);
  if (damaged.some((path) => !isAmong(builtEntries, path) && !builtEntries.has(`${path}/`))) return "install";
  const buildsFromSources = [built, rewritten, Object.keys(caches)].some((list) => list.length > 0);
  if (damaged.length > 0 || (buildsFromSources && paths.length > 0)) return "build";
  // An agent may have built other sources into a cache that the checks only read.
  const stamps = await stampCaches(tree, Object.keys(caches));
  return Object.entries(caches).every(([cache, stamp]) => stamps[cache] === stamp) ? "nothing" : "build";
}
