import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { listFolder, unlessMissing } from "./files.ts";
import { type Git, gitDirOf } from "./git.ts";
import { GITLINK_MODE } from "./git-status.ts";

/** The mode 160000, as a big-endian 32-bit number. */
const GITLINK_MODE_BYTES = Buffer.from([0x00, 0x00, 0xe0, 0x00]);

export interface Submodule {
  path: string;
  /** The commit that the index points to. In a conflict, ours. */
  commit: string;
  /** Absent when the submodule is not checked out. */
  git?: Git;
}

/** Git in the repository at `path` below the folder of `git`, if there is one. */
export function repositoryAt(git: Git, path: string): Git | undefined {
  const dir = join(git.cwd, path);
  return gitDirOf(dir) || existsSync(join(dir, ".git", "HEAD")) ? git.at(dir) : undefined;
}

/** The index's pointers to other repositories, whether or not .gitmodules declares them. */
export async function gitlinks(git: Git): Promise<Submodule[]> {
  if (!mayHaveGitlinks(git.cwd)) return [];
  const lines = await git.list(["ls-files", "--stage", "-z"]);
  return lines.flatMap((line) => {
    const [, commit, path] = (line.startsWith(GITLINK_MODE) && /^\d+ (\w+) [02]\t(.*)$/s.exec(line)) || [];
    return commit && path ? [{ path, commit, git: repositoryAt(git, path) }] : [];
  });
}

/** Saves a git process on most tasks: every index format stores an entry's mode as the same four bytes. */
function mayHaveGitlinks(worktree: string): boolean {
  const dir = gitDirOf(worktree);
  if (!dir || listFolder(dir).some((name) => name.startsWith("sharedindex."))) return true;
  return unlessMissing(() => readFileSync(join(dir, "index")))?.includes(GITLINK_MODE_BYTES) ?? false;
}

/** Starts no process in a project without submodules. */
export async function submodulesOf(git: Git): Promise<Submodule[]> {
  return existsSync(join(git.cwd, ".gitmodules")) ? gitlinks(git) : [];
}

export async function declaredSubmodules(git: Git): Promise<string[]> {
  if (!existsSync(join(git.cwd, ".gitmodules"))) return [];
  const found = await git.ask(["config", "--file=.gitmodules", "-z", "--get-regexp", "^submodule\\..*\\.path$"]);
  return (found?.split("\0") ?? []).filter(Boolean).map((entry) => entry.slice(entry.indexOf("\n") + 1));
}

/** Puts a submodule on the commit that the index points to, fetching it if need be, and undoes edits to its tracked files. */
export async function resetSubmodule(parent: Git, { path, commit, git }: Submodule): Promise<void> {
  if (!git || (await git.attempt(["checkout", "--quiet", "--force", "--detach", commit])).ok) return;
  // If this fails too, so will setup, which shows why.
  await parent.attempt(["submodule", "update", "--checkout", "--force", "--", `:(literal)${path}`]);
}

/** Whether someone who clones the submodule gets `commit`. `known` are commits that the project already points to. */
export async function isPublished(git: Git, commit: string, known: readonly string[]): Promise<boolean> {
  const isReachedFrom = async (tips: readonly string[]): Promise<boolean> => {
    const input = tips.map((tip) => `^${tip}\n`).join("");
    const args = ["rev-list", "--max-count=1", "--ignore-missing", "--stdin", commit, "--not", "--remotes=origin"];
    return (await git.run(args, { input })) === "";
  };
  if (await isReachedFrom(known)) return true;
  // A tag, or a commit that was fetched by its name, is on no remote-tracking branch.
  const advertised = await git.ask(["ls-remote", "origin"]);
  return isReachedFrom(advertised?.match(/^\w+/gm) ?? []);
}
