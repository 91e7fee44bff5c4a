import { existsSync, lstatSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { toolOutputOf } from "../../checks/tool-outputs.ts";
import { KapiError } from "../../core/errors.ts";
import { numberOf } from "../../core/names.ts";
import { hasEnded } from "../../core/run.ts";
import type { Snapshot } from "../../core/snapshot.ts";
import type { Context } from "../../project/context.ts";
import { gitOf } from "../../project/repository.ts";
import { PrivateRunDir } from "../../store/private-run-dir.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { diskUsage } from "../../system/disk.ts";
import { commonDirOf, type Git, gitDirOf, SUBMODULES_TOO } from "../../system/git.ts";
import { repositoryAt } from "../../system/git-submodules.ts";
import { removeWorktree } from "../../system/git-worktree.ts";
import { endProcesses } from "../../system/process.ts";
import { removeFolder } from "../../system/remove-folder.ts";
import { someOf } from "../../text/text.ts";
import { cleanupCandidates } from "./worktrees.ts";

interface WorktreeOfRun {
  run: string;
  path: string;
}

export interface Removal {
  removed: (WorktreeOfRun & { bytes: number })[];
  kept: (WorktreeOfRun & { reason: string })[];
  freedBytes: number;
}

export interface RemovalOptions {
  /** By default every run that has ended. */
  runs?: readonly string[];
  /** Asked before anything is removed, with what would go and what would stay. By default the call itself is the consent. */
  confirm?(plan: Removal): Promise<boolean> | boolean;
}

/** What Kapi keeps beside a worktree. */
const COMPANIONS = [".git", ".cache", ".setup.json"];

/** Removes the worktrees of ended runs, but none that holds a person's work. Branches and records stay. */
export async function removeWorktrees(
  context: Context,
  runs: readonly Snapshot[],
  options: RemovalOptions,
): Promise<Removal> {
  const plan = await planRemoval(context, chosen(context, runs, options.runs ?? []));
  if (plan.removed.length === 0) return plan;
  if (!((await options.confirm?.(plan)) ?? true))
    throw new KapiError(
      "not_confirmed",
      "Nothing was removed.",
      [
        "kapi cleanup --remove",
        ...(options.runs ?? []).map((name) => numberOf(context.project.find(name).snapshot().id)),
        "--yes",
      ].join(" "),
    );
  const git = gitOf(context);
  const done: Removal = { removed: [], kept: plan.kept, freedBytes: 0 };
  for (const tree of plan.removed) {
    const folder = context.project.find(tree.run);
    await endProcesses({ run: folder.state().uid });
    // The question may have stayed open for a long time.
    const reason = await reasonToKeep(git, folder, tree.path);
    if (reason) done.kept.push({ run: tree.run, path: tree.path, reason });
    else {
      await removeWorktree(git, tree.path);
      for (const suffix of COMPANIONS) await removeFolder(tree.path + suffix);
      done.removed.push(tree);
      done.freedBytes += tree.bytes;
    }
  }
  return done;
}

function chosen({ project }: Context, runs: readonly Snapshot[], names: readonly string[]): Snapshot[] {
  const named = names.map((name) => project.find(name).snapshot());
  const open = named.find((run) => !hasEnded(run));
  if (open)
    throw new KapiError(
      "not_ended",
      `Run ${open.id} has not ended, so it still needs its worktrees.`,
      `To end it: kapi cancel ${numberOf(open.id)}`,
    );
  return runs.filter((run) => names.length === 0 || named.some(({ id }) => id === run.id));
}

async function planRemoval(context: Context, runs: readonly Snapshot[]): Promise<Removal> {
  const plan: Removal = { removed: [], kept: [], freedBytes: 0 };
  for (const { run, path } of cleanupCandidates(context.project.root, runs)) {
    const folder = context.project.find(run);
    // A record that came with a clone or a copy can name any folder.
    const isOwn =
      new PrivateRunDir(context.home, folder.state().uid).place() && path.startsWith(join(context.home, "worktrees/"));
    const reason = isOwn ? await reasonToKeep(gitOf(context), folder, path) : "it is not in this KAPI_HOME";
    if (reason) plan.kept.push({ run, path, reason });
    else {
      const sizes = await Promise.all(["", ...COMPANIONS].map((suffix) => diskUsage(path + suffix, context.env)));
      const bytes = sizes.reduce<number>((sum, size) => sum + (size ?? 0), 0);
      plan.removed.push({ run, path, bytes });
      plan.freedBytes += bytes;
    }
  }
  return plan;
}

async function reasonToKeep(project: Git, folder: RunFolder, path: string): Promise<string | undefined> {
  if (!gitDirOf(path)) await project.attempt(["worktree", "repair", path]);
  if (!gitDirOf(path) || realpathSync(commonDirOf(path)) !== realpathSync(commonDirOf(project.cwd)))
    return "it is not a worktree of this repository";
  const git = project.at(path);
  const ended = folder.events().findLast(({ type }) => ["completed", "failed", "cancelled"].includes(type));
  const edits = await editsSince(git, Date.parse(ended?.at ?? "") || 0);
  if (edits.length > 0) return `it has uncommitted work: ${someOf(edits, 3)}`;
  const isHeld = await git.run(["for-each-ref", "--count=1", "--contains=HEAD"]);
  return isHeld ? undefined : "it has a commit that is on no branch";
}

/** What differs from the commit, less what setup and the checks had left there when the run ended, and less tools' outputs. */
async function editsSince(git: Git, endedAt: number): Promise<string[]> {
  const has = (path: string): boolean => existsSync(join(git.cwd, path));
  const edits: string[] = [];
  for (const entry of await git.list([
    "status",
    "--porcelain",
    "-z",
    "--no-renames",
    "--untracked-files=all",
    SUBMODULES_TOO,
  ])) {
    const [staged, path] = [!" ?".includes(entry.charAt(0)), entry.slice(3)];
    const submodule = entry.startsWith(" M") && repositoryAt(git, path);
    const changedAt = lstatSync(join(git.cwd, path), { throwIfNoEntry: false })?.ctimeMs ?? Number.POSITIVE_INFINITY;
    if (submodule) edits.push(...(await submoduleEdits(git, submodule, path, endedAt)));
    else if (staged || (changedAt > endedAt && !(entry.startsWith("?") && toolOutputOf(path, has)))) edits.push(path);
  }
  return edits;
}

async function submoduleEdits(parent: Git, git: Git, path: string, endedAt: number): Promise<string[]> {
  const hasMoved = (await git.commitOf("HEAD")) !== (await parent.ask(["rev-parse", `HEAD:${path}`]));
  return hasMoved ? [path] : (await editsSince(git, endedAt)).map((inner) => `${path}/${inner}`);
}
