import { chmodSync, copyFileSync, existsSync, lstatSync, statSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { listFolder, makeFolder, remove } from "./files.ts";
import { commonDirOf, type Git, gitDirOf } from "./git.ts";
import { worktreeConfig } from "./git-config.ts";
import type { Env } from "./paths.ts";
import { removeFolder } from "./remove-folder.ts";

/** What git itself keeps in .git, as gitrepository-layout(5) lists it, and its files in capitals such as HEAD. */
const GIT_OWN =
  /^([A-Z_]+|.*\.(lock|log|pid)|(shared)?index.*|config.*|rebase-.*|fsmonitor.*|branches|common|commondir|description|gitdir|hooks|info|lfs|locked|logs|modules|objects|packed-refs|refs|reftable|remotes|rr-cache|sequencer|shallow|worktrees)$/;

/** Makes a linked worktree with all the files of `commit`, on a detached HEAD. */
export async function addWorktree(git: Git, path: string, commit: string): Promise<void> {
  await addEmptyWorktree(git, path, commit);
  await git.at(path, worktreeConfig(dirname(path))).run(["checkout", "--quiet", "--force", "--detach", commit]);
}

/** Like `addWorktree`, with nothing checked out yet. `env` is added for git. */
export async function addEmptyWorktree(git: Git, path: string, commit: string, env?: Env): Promise<void> {
  makeFolder(dirname(path));
  const flags = ["--quiet", "--force", "--force", "--detach", "--no-checkout"];
  await git.run(["worktree", "add", ...flags, path, commit], { env });
  dropSparsePatterns(path);
  await shareFilterKeys(git, path);
}

/** Git copies the user's sparse patterns into a new worktree. Without any, it has every file, whatever the config says. */
export function dropSparsePatterns(path: string): boolean {
  const dir = gitDirOf(path);
  if (!dir || !existsSync(join(dir, "info/sparse-checkout"))) return false;
  remove(join(dir, "info/sparse-checkout"));
  return true;
}

/**
 * A filter such as git-crypt looks for its key in the git folder of the worktree that it runs in. Links, unlike copies,
 * stop working when the user locks the repository.
 */
async function shareFilterKeys(git: Git, path: string): Promise<void> {
  const dir = gitDirOf(path);
  if (!dir) return;
  const common = commonDirOf(path);
  const sources = [gitDirOf(git.cwd) ?? common, common];
  const foreign = sources.flatMap((source) =>
    listFolder(source)
      .filter((name) => !GIT_OWN.test(name) && !name.startsWith("kapi-"))
      .map((name) => ({ from: join(source, name), to: join(dir, name) })),
  );
  const isLinked = ({ to }: { to: string }): boolean => lstatSync(to, { throwIfNoEntry: false }) !== undefined;
  if (foreign.every(isLinked)) return;
  const filters = (await git.ask(["config", "--name-only", "--get-regexp", "^filter\\."]))?.split("\n") ?? [];
  if (filters.every((name) => name.startsWith("filter.lfs."))) return;
  for (const link of foreign) if (!isLinked(link)) symlinkSync(link.from, link.to);
}

/** Removes a linked worktree and git's record of it, whatever is in it, and whichever of the two is already gone. */
export async function removeWorktree(git: Git, path: string): Promise<void> {
  await removeFolder(path);
  // `worktree prune` would also forget the user's own worktrees on a disk that is not mounted.
  await git.attempt(["worktree", "remove", "--force", "--force", path]);
}

/** The files in the checkout at `root` that match the globs of `runtime.copy`, and that git does not track. */
export async function untrackedFiles(git: Git, root: string, patterns: readonly string[]): Promise<string[]> {
  if (patterns.length === 0) return [];
  const names = await git.list(["ls-files", "--others", "-z", "--", ...patterns.map((pattern) => `:(glob)${pattern}`)]);
  return names.filter((name) => statSync(join(root, name), { throwIfNoEntry: false })?.isFile());
}

/** Copies those files into a worktree, and returns their names. */
export async function copyUntracked(
  git: Git,
  root: string,
  patterns: readonly string[],
  worktreePath: string,
): Promise<string[]> {
  const names = await untrackedFiles(git, root, patterns);
  copyFiles(names, root, worktreePath);
  return names;
}

/** Copies files from one folder to another with their modes, replacing what is there. */
export function copyFiles(names: readonly string[], fromFolder: string, toFolder: string): void {
  for (const name of names) {
    const [from, to] = [join(fromFolder, name), join(toFolder, name)];
    makeFolder(dirname(to));
    remove(to);
    copyFileSync(from, to);
    chmodSync(to, statSync(from).mode);
  }
}
