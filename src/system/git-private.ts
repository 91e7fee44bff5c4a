// A worktree has two git folders. Kapi's own commands use the one that is linked to the project, so each of its commits
// is in the project at once. While any other program runs there, `.git` points to a private repository beside the
// worktree, which borrows the project's objects. What that program stashes, commits or configures stays in it.
import {
  copyFileSync,
  existsSync,
  linkSync,
  lstatSync,
  readlinkSync,
  renameSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { staysInside } from "../core/scope.ts";
import { listFolder, makeFolder, remove, unlessMissing, writeFile } from "./files.ts";
import { commonDirOf, type Git, gitDirOf } from "./git.ts";
import { worktreeConfig } from "./git-config.ts";

/** What setup puts there has to last. Refs, the stash and any half-finished operation do not. */
const LASTING = new Set(["config", "hooks", "lfs", "modules", "objects", "project-config", "project-refs"]);
const OF_WORKTREE = ["index", "MERGE_HEAD", "MERGE_MODE", "MERGE_MSG"];
const OF_REPOSITORY = ["shallow", "info/exclude", "info/attributes"];
/** These describe the project's own folders, or would let a push through. */
const NOT_INHERITED =
  /^(core\.(bare|worktree|repositoryformatversion|fsmonitor|sparse.*)|index\.sparse|extensions\..*|include(if)?\..*|remote\..*\.pushurl|url\..*\.pushinsteadof|lfs\.storage)$/;
const COPY_LASTS_MS = 60_000;

export function privateGitDir(worktree: string): string {
  return `${worktree}.git`;
}

/** Where a worktree's own `.git` file is while the private repository stands in for it. */
export function parkedLink(worktree: string): string {
  return `${worktree}.link`;
}

/** The folders besides the worktree that git has to write in the meantime. Call it before `withPrivateGit`. */
export function writableGitDirs(worktree: string): string[] {
  // Version 0.1 put a worktree's submodules there.
  const modules = join(gitDirOf(worktree) ?? worktree, "modules");
  return [privateGitDir(worktree), ...(gitDirOf(worktree) && existsSync(modules) ? [modules] : [])];
}

/** Runs `work` with the worktree of `git`, whose HEAD is `head`, attached to its private repository. */
export async function withPrivateGit<T>(git: Git, head: string, work: () => Promise<T>): Promise<T> {
  const worktree = git.cwd;
  await refresh(git, head);
  const pointer = `${worktree}.pointer`;
  writeFile(pointer, `gitdir: ${privateGitDir(worktree)}\n`);
  renameSync(join(worktree, ".git"), parkedLink(worktree));
  renameSync(pointer, join(worktree, ".git"));
  try {
    return await work();
  } finally {
    restoreLink(worktree);
  }
}

/** Links the worktree to the project again, whatever has become of its `.git`. Safe to repeat, and needed after a crash. */
export function restoreLink(worktree: string): void {
  if (!existsSync(parkedLink(worktree))) return;
  remove(join(worktree, ".git"));
  if (existsSync(worktree)) renameSync(parkedLink(worktree), join(worktree, ".git"));
  else remove(parkedLink(worktree));
}

/** Written as files, since starting git for it would cost more than all the rest of a check's preparation. */
async function refresh(git: Git, head: string): Promise<void> {
  const [dir, linked, common] = [privateGitDir(git.cwd), gitDirOf(git.cwd), commonDirOf(git.cwd)];
  if (!linked) throw new Error(`${git.cwd} is no longer a worktree.`);
  for (const name of listFolder(dir)) if (!LASTING.has(name)) remove(join(dir, name));
  const copiedAt = statSync(join(dir, "project-refs"), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (Math.abs(Date.now() - copiedAt) > COPY_LASTS_MS) await copyConfigAndRefs(git, dir);
  for (const folder of ["refs", "info", "hooks"]) makeFolder(join(dir, folder));
  const format = head.length === 64 ? "[extensions]\n\tobjectformat = sha256\n" : "";
  if (!existsSync(join(dir, "config")))
    writeFile(
      join(dir, "config"),
      `[core]\n\trepositoryformatversion = ${format ? 1 : 0}\n\tbare = false\n${format}[include]\n\tpath = project-config\n`,
    );
  writeFile(join(dir, "objects/info/alternates"), `${join(common, "objects")}\n`);
  writeFile(join(dir, "HEAD"), `${head}\n`);
  share(join(dir, "project-refs"), join(dir, "packed-refs"));
  for (const name of OF_WORKTREE) share(join(linked, name), join(dir, name));
  for (const name of OF_REPOSITORY) unlessMissing(() => copyFileSync(join(common, name), join(dir, name)));
  const filterKeys = listFolder(linked).filter((name) => lstatSync(join(linked, name)).isSymbolicLink());
  for (const name of filterKeys) symlinkSync(readlinkSync(join(linked, name)), join(dir, name));
}

/** For a file that git replaces and never edits. A link is quick, and keeps the date by which git trusts an index. */
function share(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch {
    unlessMissing(() => copyFileSync(from, to));
  }
}

async function copyConfigAndRefs(git: Git, dir: string): Promise<void> {
  const [listing, refs] = await Promise.all([
    git.list(["config", "--list", "--show-scope", "-z"]),
    git.run([
      "for-each-ref",
      "--format=%(objectname) %(refname)",
      "refs/heads",
      "refs/tags",
      "refs/remotes",
      "refs/replace",
    ]),
  ]);
  const entries = listing.flatMap((scope, index): Entry[] => {
    const [, key = "", value = "true"] = /^(.*)(?:\n([\s\S]*))?$/.exec(listing[index + 1] ?? "") ?? [];
    // An identity may come from a conditional include, which does not match the private repository.
    return index % 2 === 0 && (scope === "local" || /^user\.(name|email)$/.test(key)) ? [[key, value]] : [];
  });
  const own = worktreeConfig(dirname(git.cwd)).map((entry) => entry.split("=") as Entry);
  const noPush: Entry = ["url./kapi-does-not-let-agents-push/.pushinsteadof", ""];
  writeFile(
    join(dir, "project-config"),
    [...entries.flatMap(inherited), ...own, ["gc.auto", "0"] as Entry, noPush].map(configLines).join(""),
  );
  writeFile(join(dir, "project-refs"), refs && `${refs}\n`);
}

type Entry = [key: string, value: string];

function inherited([key, value]: Entry): Entry[] {
  if (key === "extensions.partialclone") return [[`remote.${value}.promisor`, "true"]];
  // A tool that installs hooks writes to that folder.
  const leadsOutside = key === "core.hookspath" && !staysInside(value);
  return NOT_INHERITED.test(key) || leadsOutside ? [] : [[key, value]];
}

function configLines([key, value]: Entry): string {
  const quoted = (text: string): string => `"${text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const [, section, subsection, name] = /^([^.]+)\.(?:(.*)\.)?([^.]+)$/.exec(key) ?? [];
  return `[${section}${subsection === undefined ? "" : ` ${quoted(subsection)}`}]\n\t${name} = ${quoted(value)}\n`;
}
