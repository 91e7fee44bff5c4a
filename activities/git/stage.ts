import { existsSync } from "node:fs";
import { join } from "node:path";
import { listFolder } from "../../src/system/files.ts";
import type { Change, Git } from "../../src/system/git.ts";
import { forgetOldSpellings } from "../../src/system/git-case.ts";
import { GITLINK_MODE, readStatus, type StatusEntry, updateIndex } from "../../src/system/git-status.ts";
import { declaredSubmodules, gitlinks, type Submodule } from "../../src/system/git-submodules.ts";
import { removeFolder } from "../../src/system/remove-folder.ts";
import type { ActivityContext } from "../run/context.ts";
import { findLeftovers } from "./leftovers.ts";
import { type SubmoduleFault, submoduleFaults } from "./submodule-edits.ts";
import type { Worktree } from "./worktree.ts";

export interface Staged {
  /** How the index now differs from the base. */
  changes: Change[];
  /** Work inside submodules, which no commit of this repository can hold. The next checkout undoes it. */
  submoduleFaults: SubmoduleFault[];
}

/**
 * Stages the folder as it is now, less what tools and setup left there. `scope` has the patterns of the files that the
 * work may change. Safe to repeat.
 */
export async function stageWork(
  ctx: ActivityContext,
  tree: Worktree,
  base: string,
  scope: readonly string[],
): Promise<Staged> {
  const { git } = tree;
  if (tree.ignoresCase) await forgetOldSpellings(git);
  const [declared, links] = await Promise.all([declaredSubmodules(git), gitlinks(git)]);
  const submodules = links.filter(({ path }) => declared.includes(path));
  const undeclared = links.filter(({ path }) => !declared.includes(path) && listFolder(join(git.cwd, path)).length > 0);
  await updateIndex(git, ["--force-remove"], pathsOf(undeclared));

  const entries = await readWork(ctx, tree, { base, scope }, declared);
  const added = entries.filter(({ path }) => path.endsWith("/")).map(({ path }) => path.slice(0, -1));
  const faults = await submoduleFaults(tree, submodules, added);
  const refused = new Set(pathsOf(faults));
  const accepted = entries
    .map((entry) => ({ ...entry, path: entry.path.replace(/\/$/, "") }))
    .filter(({ path }) => !refused.has(path));
  await updateIndex(git, ["--force-remove"], pathsOf(accepted.filter(({ state }) => state === "deleted")));
  await keepPointers(git, submodules, refused);
  const present = pathsOf(accepted.filter(({ state }) => state !== "deleted"));
  await updateIndex(git, ["--add", "--replace"], [...present, ...(await ignoredByUserAlone(tree, scope, entries))]);
  return { changes: await git.changes("--cached", base), submoduleFaults: faults };
}

function pathsOf(items: readonly { path: string }[]): string[] {
  return items.map(({ path }) => path);
}

/** The changed paths without the leftovers. A scaffold loses its own .git, or git would commit a pointer for its files. */
async function readWork(
  ctx: ActivityContext,
  tree: Worktree,
  work: { base: string; scope: readonly string[] },
  submodules: readonly string[],
): Promise<StatusEntry[]> {
  for (;;) {
    const all = await readStatus(tree.git);
    const leftovers = await findLeftovers(ctx, tree, all, work);
    const entries = all.filter(({ path }) => !leftovers.has(path));
    const scaffolds = pathsOf(entries)
      .filter((path) => path.endsWith("/") && !submodules.includes(path.slice(0, -1)))
      .map((path) => join(tree.path, path, ".git"))
      .filter(existsSync);
    if (scaffolds.length === 0) return entries;
    for (const gitDir of scaffolds) await removeFolder(gitDir);
  }
}

/** Also settles a conflict over a refused submodule, since an index with a conflict cannot be committed. */
async function keepPointers(git: Git, submodules: readonly Submodule[], refused: ReadonlySet<string>): Promise<void> {
  for (const { path, commit } of submodules) {
    if (refused.has(path)) await git.run(["update-index", "--add", "--cacheinfo", GITLINK_MODE, commit, path]);
  }
}

/** Files that the scope names exactly, and that only the user's core.excludesFile hides. The project does not ignore them. */
async function ignoredByUserAlone(
  { git, setupOutputs }: Worktree,
  scope: readonly string[],
  entries: readonly StatusEntry[],
): Promise<string[]> {
  const seen = new Set([...pathsOf(entries), ...(setupOutputs?.entries ?? [])]);
  const named = scope
    .map((pattern) => pattern.replace(/^\.\//, ""))
    .filter((path) => !seen.has(path) && !/^\/|\.\.\//.test(path) && existsSync(join(git.cwd, path)));
  if (named.length === 0) return [];
  const pathspecs = named.map((path) => `:(literal)${path}`);
  const found = await git
    .at(git.cwd, ["core.excludesFile=/dev/null"])
    .list(["ls-files", "--others", "--exclude-standard", "-z", "--", ...pathspecs]);
  return found.filter((path) => named.includes(path));
}

/** What a role that only reads has changed since `commit` was checked out. */
export async function strayChanges(ctx: ActivityContext, tree: Worktree, commit: string): Promise<string[]> {
  const [head, entries] = await Promise.all([tree.head(), readStatus(tree.git)]);
  const leftovers = await findLeftovers(ctx, tree, entries, { base: commit, scope: [] });
  return [...(head === commit ? [] : ["HEAD"]), ...pathsOf(entries).filter((path) => !leftovers.has(path))];
}
