import { existsSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { LIMITS } from "../../src/core/limits.ts";
import { rulesOf } from "../../src/core/modes.ts";
import { readFile, readJson, remove, writeJson } from "../../src/system/files.ts";
import { Git, gitDirOf } from "../../src/system/git.ts";
import { worktreeConfig } from "../../src/system/git-config.ts";
import { privateGitDir, restoreLink } from "../../src/system/git-private.ts";
import { addEmptyWorktree, dropSparsePatterns } from "../../src/system/git-worktree.ts";
import { endProcesses, ownerMark } from "../../src/system/process.ts";
import { removeFolder } from "../../src/system/remove-folder.ts";
import type { SetupOutputs } from "../checks/setup-outputs.ts";
import type { ActivityContext } from "../run/context.ts";
import { cleanWorktree } from "./clean.ts";
import { removeIndex, restoreIndex, saveIndex } from "./saved-index.ts";

/** Where an agent or a command runs. */
export type Workplace = Pick<Worktree, "path" | "owner">;

export function slotPath({ state }: ActivityContext, slot: number): string {
  return slot === 1 ? state.worktree : `${state.worktree}-${slot}`;
}

/** One of a run's worktrees. Its HEAD is detached while Kapi works, so no reset here can move a branch. */
export class Worktree {
  readonly path: string;
  readonly git: Git;
  /** Marks the processes that run here. */
  readonly owner: { run: string; step: string };
  /** Only for tasks: a benchmark may time the build itself, and integrate's checks are final. */
  readonly keepsCaches: boolean;
  readonly ignoresCase: boolean;

  private constructor(ctx: ActivityContext, { path, owner }: Workplace) {
    const { name, email } = ctx.settings.identity;
    this.path = path;
    this.owner = owner;
    this.keepsCaches = rulesOf(ctx.state.mode).keepsBuildCaches ?? false;
    const config = worktreeConfig(dirname(path));
    this.ignoresCase = config.includes("core.ignorecase=true");
    const env = {
      GIT_AUTHOR_NAME: name,
      GIT_AUTHOR_EMAIL: email,
      GIT_COMMITTER_NAME: name,
      GIT_COMMITTER_EMAIL: email,
      ...ctx.env,
      // Should an agent delete .git, git must not go on to find some repository further up.
      GIT_CEILING_DIRECTORIES: dirname(this.path),
    };
    // Marked, because a git that outlives its worker would write here under the retry.
    this.git = new Git(this.path, { ...env, ...ownerMark(this.owner) }, { config, signal: ctx.signal });
  }

  /** The worktree as the last step left it, or a new and empty one, with nothing still running in it. */
  static open(ctx: ActivityContext, slot: number): Promise<Worktree> {
    return Worktree.openAt(ctx, { path: slotPath(ctx, slot), owner: { run: ctx.state.uid, step: `slot-${slot}` } });
  }

  static async openAt(ctx: ActivityContext, place: Workplace): Promise<Worktree> {
    const tree = new Worktree(ctx, place);
    if (ctx.isRetry) await endProcesses(tree.owner);
    restoreLink(tree.path);
    if (!gitDirOf(tree.path) && existsSync(tree.path)) await ctx.git.attempt(["worktree", "repair", tree.path]);
    if (!gitDirOf(tree.path)) await tree.#create(ctx);
    tree.#unlock();
    return tree;
  }

  async #create(ctx: ActivityContext): Promise<void> {
    if (existsSync(this.path)) renameSync(this.path, `${this.path}.broken-${Date.now()}`);
    this.setupOutputs = undefined;
    await removeFolder(privateGitDir(this.path));
    await addEmptyWorktree(ctx.git, this.path, ctx.state.base.commit, ownerMark(this.owner));
  }

  /** Nothing else runs here, so a lock can only be left from a process that was killed. */
  #unlock(): void {
    const dir = gitDirOf(this.path);
    for (const lock of dir ? ["index.lock", "HEAD.lock"] : []) remove(join(dir ?? "", lock));
  }

  /** Nothing was ever checked out here: it is new, or it stands in for one that was deleted. */
  get isEmpty(): boolean {
    return !existsSync(join(gitDirOf(this.path) ?? this.path, "index"));
  }

  /** The commit that is checked out. A detached HEAD is read from its file, which saves a git process. */
  async head(): Promise<string | undefined> {
    const text = readFile(join(gitDirOf(this.path) ?? join(this.path, ".git"), "HEAD"))?.trim() ?? "";
    return /^[0-9a-f]{40,64}$/.test(text) ? text : this.git.commitOf("HEAD");
  }

  get setupOutputs(): SetupOutputs | undefined {
    return readJson(`${this.path}.setup.json`);
  }

  set setupOutputs(value: SetupOutputs | undefined) {
    if (value) writeJson(`${this.path}.setup.json`, value);
    else remove(`${this.path}.setup.json`);
  }

  /** Leaves exactly the commit's files, the outputs of setup, and the build caches, which it returns. */
  async checkout(commit: string): Promise<string[]> {
    this.#unlock();
    // The index of a sparse checkout goes on hiding files after the patterns are gone.
    if (dropSparsePatterns(this.path)) removeIndex(this.path);
    restoreIndex(this.path);
    await this.git.run(["checkout", "--quiet", "--force", "--detach", commit]);
    saveIndex(this.path);
    return cleanWorktree(this.git, this.setupOutputs?.entries ?? [], this.keepsCaches);
  }
}

export function slotsOf(ctx: ActivityContext): number[] {
  return Array.from({ length: LIMITS.workers }, (_, index) => index + 1).filter((slot) =>
    existsSync(slotPath(ctx, slot)),
  );
}
