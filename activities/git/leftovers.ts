import { existsSync } from "node:fs";
import { join } from "node:path";
import { isTestFile, manifestOf } from "../../src/checks/file-kinds.ts";
import {
  foldersAbove,
  isAmong,
  isNamedOnPurpose,
  nameOf,
  parentOf,
  toolOutputOf,
} from "../../src/checks/tool-outputs.ts";
import { scopeOf } from "../../src/core/scope.ts";
import { readStatus, type StatusEntry, untrackedEntries } from "../../src/system/git-status.ts";
import { isSetupRewrite } from "../checks/setup-outputs.ts";
import type { ActivityContext } from "../run/context.ts";
import type { Worktree } from "./worktree.ts";

/** In the run's folder: files, and folders with a slash at the end. */
const LEFTOVERS_FILE = "leftovers.json";

/** Call right after the checks ran on the base. What they left there by themselves is dropped from every commit. */
export async function rememberLeftovers(ctx: ActivityContext, tree: Worktree): Promise<void> {
  const fromSetup = new Set([...(tree.setupOutputs?.entries ?? []), ...(tree.setupOutputs?.rewritten ?? [])]);
  const files = (await readStatus(tree.git)).map(({ path }) => path).filter((path) => !isAmong(fromSetup, path));
  if (files.length === 0) return;
  const folders = (await untrackedEntries(tree.git)).filter((entry) => entry.endsWith("/"));
  const listedFolders = new Set(folders);
  const paths = [...measuredLeftovers(ctx), ...folders, ...files.filter((path) => !isAmong(listedFolders, path))];
  ctx.folder.writeJson(LEFTOVERS_FILE, [...new Set(paths)]);
}

function measuredLeftovers({ folder }: ActivityContext): string[] {
  return folder.readJson<string[]>(LEFTOVERS_FILE) ?? [];
}

function entryFor(entries: ReadonlySet<string>, path: string): string | undefined {
  return [...foldersAbove(path), path].find((entry) => entries.has(entry));
}

/** Those of the changed paths that a tool or setup wrote, and that are no part of work on `base` within `scope`. */
export async function findLeftovers(
  ctx: ActivityContext,
  tree: Worktree,
  entries: readonly StatusEntry[],
  { base, scope }: { base: string; scope: readonly string[] },
): Promise<Set<string>> {
  const has = memoized((path: string) => existsSync(join(tree.path, path)));
  const inScope = scopeOf(scope);
  const outputs = tree.setupOutputs;
  const [fromSetup, copies] = [new Set(outputs?.entries), new Set(outputs?.copies ?? outputs?.entries)];
  const measured = new Set(measuredLeftovers(ctx));
  let newEntries: Set<string> | undefined;
  const changesManifestOf = (lock: string): boolean =>
    entries.some(({ path }) => path.startsWith(parentOf(lock)) && nameOf(path) === manifestOf(nameOf(lock)));

  /** A new package brings its lock file, and Go does not build without the go.sum of a first dependency. */
  async function isWantedLock(path: string, manifest: string): Promise<boolean> {
    if (!inScope(path)) return false;
    if (nameOf(path) === "go.sum" && changesManifestOf(path)) return true;
    return (await tree.git.ask(["cat-file", "-e", `${base}:${parentOf(path)}${manifest}`])) === undefined;
  }

  /** A folder with tracked files is the project's own, whatever its name. */
  async function isUntrackedFolder(folder: string): Promise<boolean> {
    newEntries ??= new Set(await untrackedEntries(tree.git));
    return isAmong(newEntries, folder);
  }

  async function outputHolding(path: string): Promise<string | undefined> {
    const known = toolOutputOf(path, has);
    if (known && (known === path || (await isUntrackedFolder(known)))) return known;
    const [setupOutput, seen] = [entryFor(fromSetup, path), entryFor(measured, path)];
    const manifest = manifestOf(nameOf(path));
    if (manifest && has(parentOf(path) + manifest) && !(setupOutput ?? seen)?.endsWith("/"))
      return (await isWantedLock(path, manifest)) ? undefined : path;
    const isNewTest = seen !== path && isTestFile(path) && inScope(path);
    return setupOutput ?? (isNewTest ? undefined : seen);
  }

  async function isLeftover({ path, state, isUnmerged }: StatusEntry): Promise<boolean> {
    if (state === "untracked") {
      if (isAmong(copies, path)) return true;
      const output = await outputHolding(path);
      return output !== undefined && !isNamedOnPurpose(scope, path, output);
    }
    if (isUnmerged) return false;
    if (isSetupRewrite(tree, path)) return !isNamedOnPurpose(scope, path, path);
    if (inScope(path)) return false;
    if (manifestOf(nameOf(path))) return !changesManifestOf(path);
    return measured.has(path) || /\.pyc$|\.egg-info\//.test(path);
  }

  const leftovers = new Set<string>();
  for (const entry of entries) if (await isLeftover(entry)) leftovers.add(entry.path);
  return leftovers;
}

function memoized<Key, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const values = new Map<Key, Value>();
  return (key) => {
    if (!values.has(key)) values.set(key, compute(key));
    return values.get(key) as Value;
  };
}
