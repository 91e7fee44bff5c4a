import { existsSync, lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { manifestOf } from "../../src/checks/file-kinds.ts";
import { foldersAbove, isBuildCache, isDependency, nameOf } from "../../src/checks/tool-outputs.ts";
import { listFolder, remove } from "../../src/system/files.ts";
import { type Git, gitDirOf } from "../../src/system/git.ts";
import { readStatus, untrackedEntries } from "../../src/system/git-status.ts";
import { submodulesOf } from "../../src/system/git-submodules.ts";
import { copyFiles } from "../../src/system/git-worktree.ts";

/**
 * What `copy` and `setup` left in a worktree. Cleaning spares it, and no commit takes it in. Folders end in a slash.
 * A record that an earlier release wrote has the first three fields only.
 */
export interface SetupOutputs {
  /** A hash of the commands and the copied files. Empty after a failure. */
  recipe: string;
  commit: string;
  entries: string[];
  /** Those of the entries that `copy` made. */
  copies?: string[];
  /** Those that were built from the sources. */
  built?: string[];
  /** The build caches that setup wrote to, each with a hash of its files' stamps. They are not among the entries. */
  caches?: Record<string, string>;
  /** Tracked files that setup changed. */
  rewritten?: string[];
  /** Files and folders of the project that an install copied or compiled into a dependency folder. */
  installedSources?: string[];
  /** Set once the build alone has proved not to be enough. */
  needsInstall?: boolean;
}

interface Folder {
  path: string;
  setupOutputs?: SetupOutputs;
}

/** A few new files are named one by one, so that a builder can add others beside them. An install is named by its folder. */
const MOST_SINGLE_FILES = 20;

/** Classifies the files in a worktree after setup, submodules included. */
export async function findSetupOutputs(
  git: Git,
  copies: readonly string[],
  keepsCaches: boolean,
): Promise<Record<"entries" | "built" | "caches" | "rewritten", string[]>> {
  const has = (path: string): boolean => existsSync(join(git.cwd, path));
  const { created, modified, links } = await listOutputs(git, "");
  const cacheOf = (path: string): string | undefined =>
    keepsCaches ? foldersAbove(path).find((folder) => isBuildCache(folder, has)) : undefined;
  const rest = created.filter((path) => !cacheOf(path) && !/(^|\/)__pycache__\//.test(path));
  const isCopied = (path: string): boolean =>
    copies.includes(path) ||
    (copies.some((copy) => copy.startsWith(`${path}/`) || (path.endsWith("/") && copy.startsWith(path))) &&
      listFolder(join(git.cwd, path)).every((name) => isCopied(join(path, name))));
  return {
    entries: [...new Set([...rest, ...links, ...copies])],
    built: rest.filter((path) => !isDependency(path, has) && !isCopied(path)),
    caches: [...new Set(created.flatMap((path) => cacheOf(path) ?? []))],
    // A lock file that an install reformatted is no input of the checks.
    rewritten: modified.filter((path) => !manifestOf(nameOf(path)) && lstatSync(join(git.cwd, path)).isFile()),
  };
}

async function listOutputs(git: Git, prefix: string): Promise<Record<"created" | "modified" | "links", string[]>> {
  const status = await readStatus(git, ["--ignored=matching"]);
  const marked = (wanted: string): string[] => status.filter(({ state }) => state === wanted).map(({ path }) => path);
  const files = marked("untracked");
  const areFew = files.length <= MOST_SINGLE_FILES && !files.some((file) => file.includes("node_modules/"));
  const created = [...marked("ignored"), ...(areFew ? files : await untrackedEntries(git))];
  const found = {
    created: created.map((path) => prefix + path),
    modified: marked("modified").map((path) => prefix + path),
    links: [] as string[],
  };
  for (const submodule of await submodulesOf(git)) {
    const [dir, folder] = [join(git.cwd, submodule.path), `${prefix}${submodule.path}/`];
    if (gitDirOf(dir)) found.links.push(`${folder}.git`);
    if (submodule.git) {
      const inner = await listOutputs(submodule.git, folder);
      for (const key of ["created", "modified", "links"] as const) found[key] = found[key].concat(inner[key]);
    } else if (listFolder(dir).length > 0) found.created.push(folder);
  }
  return found;
}

function rewritesFolder({ path }: Folder): string {
  return join(gitDirOf(path) ?? `${path}.git`, "kapi-rewritten");
}

/** A checkout undoes what setup wrote to tracked files, so copies are kept. */
export function saveRewrites(tree: Folder, paths: readonly string[]): void {
  remove(rewritesFolder(tree));
  copyFiles(paths, tree.path, rewritesFolder(tree));
}

export function restoreRewrites(tree: Folder): void {
  copyFiles(tree.setupOutputs?.rewritten ?? [], rewritesFolder(tree), tree.path);
}

/** Whether a tracked file is just as setup wrote it. */
export function isSetupRewrite(tree: Folder, path: string): boolean {
  const [saved, now] = [rewritesFolder(tree), tree.path].map((dir) => join(dir, path)) as [string, string];
  const isFile = (file: string): boolean => existsSync(file) && lstatSync(file).isFile();
  return isFile(saved) && isFile(now) && readFileSync(saved).equals(readFileSync(now));
}
