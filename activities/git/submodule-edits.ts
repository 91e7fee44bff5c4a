import { existsSync } from "node:fs";
import { join } from "node:path";
import { manifestOf } from "../../src/checks/file-kinds.ts";
import { isAmong, nameOf, toolOutputOf } from "../../src/checks/tool-outputs.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { safeName } from "../../src/core/names.ts";
import { listFolder, sha256 } from "../../src/system/files.ts";
import type { Git } from "../../src/system/git.ts";
import { readStatus } from "../../src/system/git-status.ts";
import { isPublished, repositoryAt, type Submodule, submodulesOf } from "../../src/system/git-submodules.ts";
import { short, someOf } from "../../src/text/text.ts";
import { isSetupRewrite } from "../checks/setup-outputs.ts";
import type { ActivityContext } from "../run/context.ts";
import type { Worktree } from "./worktree.ts";

export interface SubmoduleFault {
  path: string;
  /** Completes a sentence that starts with "The builder". */
  description: string;
}

export const SUBMODULE_ADVICE =
  "A submodule is another repository, so that work cannot be on this branch, and was undone. Change this repository's own files, or move the submodule to a commit that its remote has.";

export function describeFaults(faults: readonly SubmoduleFault[]): string {
  return someOf(faults.map(({ description }) => description));
}

/** The changes in submodules that a clone of the branch would not get. `added` are the paths of new ones. */
export async function submoduleFaults(
  tree: Worktree,
  submodules: readonly Submodule[],
  added: readonly string[],
): Promise<SubmoduleFault[]> {
  const all = [...submodules, ...added.map((path) => ({ path, commit: "", git: repositoryAt(tree.git, path) }))];
  const faults: SubmoduleFault[] = [];
  for (const submodule of all) {
    const description = await describeChange(tree, submodule);
    if (description) faults.push({ path: submodule.path, description });
  }
  return faults;
}

async function describeChange(tree: Worktree, { path, commit, git }: Submodule): Promise<string | undefined> {
  const edits = await editsIn(tree, git, `${path}/`);
  if (edits.length > 0) return `changed ${someOf(edits)} inside the submodule ${path}`;
  if (!git) {
    const conflict = await tree.git.run(["ls-files", "--unmerged", "--", `:(literal)${path}`]);
    return conflict ? `left the conflict over the submodule ${path}, which is not checked out` : undefined;
  }
  const head = await git.commitOf("HEAD");
  if (head === commit || (head && (await isPublished(git, head, commit ? [commit] : [])))) return undefined;
  return `moved the submodule ${path} to ${head ? short(head) : "a branch"}, a commit that its remote does not have`;
}

async function editsIn(tree: Worktree, git: Git | undefined, folder: string): Promise<string[]> {
  const fromSetup = new Set(tree.setupOutputs?.entries);
  if (!git) {
    const paths = listFolder(join(tree.path, folder)).map((name) => folder + name);
    return paths.filter((path) => !isAmong(fromSetup, path));
  }
  const has = (path: string): boolean => existsSync(join(tree.path, path));
  const isToolOutput = (path: string): boolean =>
    isAmong(fromSetup, path) || toolOutputOf(path, has) !== undefined || manifestOf(nameOf(path)) !== undefined;
  const edits = (await readStatus(git))
    .map(({ path, state }) => ({ path: folder + path, state }))
    .filter(({ path, state }) => !(state === "untracked" ? isToolOutput(path) : isSetupRewrite(tree, path)))
    .map(({ path }) => path);
  const staged = (await git.commitOf("HEAD")) ? await git.changes("--cached", "HEAD") : [];
  edits.push(...staged.map(({ path }) => folder + path));
  for (const inner of await submodulesOf(git))
    edits.push(...(await editsIn(tree, inner.git, `${folder}${inner.path}/`)));
  return [...new Set(edits)];
}

/** Keeps unfinished work in a submodule as a patch against the commit that `head` points to. */
export async function keepSubmodulePatch(
  ctx: ActivityContext,
  tree: Worktree,
  head: string,
  path: string,
): Promise<void> {
  const git = repositoryAt(tree.git, path);
  const pointer = await tree.git.ask(["rev-parse", "--verify", `${head}:${path}`]);
  if (!git || !pointer || !(await git.commitOf(pointer))) return;
  await git.attempt(["add", "--all"]);
  const patch = await git.patch("--cached", pointer, LIMITS.documentBytes, ["--binary"]);
  ctx.folder.write(
    `patches/unfinished-${safeName(path)}-${short(sha256(patch))}.patch`,
    `A change to the submodule ${path} at ${pointer}\n\n${ctx.redact.certain(patch)}\n`,
  );
}
