import { chmodSync, copyFileSync, lstatSync, statSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { findSetup } from "../src/checks/detect/commands.ts";
import { projectFilesAt } from "../src/checks/io/project-files.ts";
import type { Placement } from "../src/domain/calls.ts";
import { type Evidence, failures } from "../src/domain/evidence.ts";
import { DEPENDENCY_FILES } from "../src/domain/project.ts";
import { makeFolder, readJson, remove, sha256, writeFile } from "../src/system/files.ts";
import { runCommands } from "./command.ts";
import { approvedCommands, type Site } from "./site.ts";
import type { Worktree } from "./worktree.ts";

/**
 * Makes the worktree what a fresh clone of `commit` would be after `copy` and `setup`, and runs those only when it must.
 * Returns the evidence of a setup that ran.
 */
export async function makeReady(
  site: Site,
  tree: Worktree,
  commit: string,
  { step, slot, task, label }: Placement,
): Promise<Evidence[]> {
  await tree.checkout(commit);
  const commands = approvedCommands(site);
  const setup = commands.setup ?? findSetup(await projectFilesAt(tree.git, commit, site.env));
  const copies = await filesToCopy(site, commands.copy);
  if (setup.length + copies.length === 0 && !tree.furnishing) return [];
  const recipe = sha256(JSON.stringify([setup, copies.map((name) => [name, stampOf(join(site.project.root, name))])]));
  if (await stillFurnished(tree, recipe, commit)) return [];

  tree.furnishing = undefined;
  await tree.checkout(commit);
  for (const name of copies) copyIn(join(site.project.root, name), join(tree.path, name));
  const evidence = await runCommands(site, tree, setup, {
    step,
    slot,
    task,
    label: `${label}: setup`,
    kind: "setup",
    commit,
  });
  // Recorded after a failure too, under no recipe: a builder's commit must not take in what is lying here.
  await recordFurnishing(tree, failures(evidence).length > 0 ? "" : recipe, commit);
  return evidence;
}

async function filesToCopy({ git, project }: Site, patterns: readonly string[]): Promise<string[]> {
  if (patterns.length === 0) return [];
  const names = await git.list(["ls-files", "--others", "-z", "--", ...patterns.map((pattern) => `:(glob)${pattern}`)]);
  return names.filter((name) => statSync(join(project.root, name), { throwIfNoEntry: false })?.isFile());
}

function copyIn(from: string, to: string): void {
  makeFolder(dirname(to));
  remove(to);
  copyFileSync(from, to);
  chmodSync(to, statSync(from).mode);
}

async function recordFurnishing(tree: Worktree, recipe: string, commit: string): Promise<void> {
  const lines = await tree.git.list(["status", "--porcelain", "--ignored=matching", "--untracked-files=all", "-z"]);
  const marked = (mark: string): string[] => lines.filter((line) => line.startsWith(mark)).map((line) => line.slice(3));
  const visible = await wholeFolders(tree, marked("??"));
  const entries = [...marked("!!"), ...visible];
  writeFile(manifestPath(tree), JSON.stringify([...(await survey(tree.path, entries))]));
  tree.furnishing = { recipe, commit, entries, visible };
  // Setup may have rewritten a tracked file, such as a lock file. That is no part of anyone's change.
  await tree.checkout(commit);
}

/** A few new files are named one by one, so that a builder can add others beside them. An install is named by its folder. */
async function wholeFolders(tree: Worktree, files: string[]): Promise<string[]> {
  const many = 20;
  if (files.length <= many && !files.some((file) => file.includes("node_modules/"))) return files;
  return tree.git.list(["ls-files", "--others", "--exclude-standard", "--directory", "--no-empty-directory", "-z"]);
}

/** Removes what was added to the furnishing since setup. False when any of it was changed, or dependencies were. */
async function stillFurnished(tree: Worktree, recipe: string, commit: string): Promise<boolean> {
  const furnishing = tree.furnishing;
  if (furnishing?.recipe !== recipe) return false;
  const manifests = DEPENDENCY_FILES.map((name) => `:(glob)**/${name}`);
  if (furnishing.commit !== commit && (await tree.git.changes(furnishing.commit, commit, manifests)).length > 0)
    return false;
  const made = new Map(readJson<[string, string][]>(manifestPath(tree)));
  const found = await survey(tree.path, furnishing.entries);
  for (const path of found.keys()) if (!made.has(path)) remove(join(tree.path, path));
  return [...made].every(([path, stamp]) => found.get(path) === stamp);
}

function manifestPath(tree: Worktree): string {
  return `${tree.path}.files.json`;
}

async function survey(root: string, entries: readonly string[]): Promise<Map<string, string>> {
  const stamps = new Map<string, string>();
  const queue = entries.map((entry) => entry.replace(/\/$/, ""));
  for (const path of queue) {
    const stamp = stampOf(join(root, path));
    if (stamp) stamps.set(path, stamp);
    if (stamp === "folder") for (const name of await readdir(join(root, path))) queue.push(`${path}/${name}`);
  }
  return stamps;
}

function stampOf(path: string): string | undefined {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return stats && (stats.isDirectory() ? "folder" : `${stats.size}:${stats.mtimeMs}:${stats.mode}`);
}
