import { existsSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { readJson, remove, unlessMissing, writeJson } from "../src/system/files.ts";
import { type Change, Git, gitDirOf } from "../src/system/git.ts";
import { worktreeConfig } from "../src/system/git-config.ts";
import { addEmptyWorktree } from "../src/system/git-worktree.ts";
import { endProcesses, ownerMark } from "../src/system/process.ts";
import type { Site } from "./site.ts";

/** What `copy` and `setup` left in a worktree. Cleaning spares it, and no commit takes it in. */
export interface Furnishing {
  /** A hash of the commands and the copied files. */
  recipe: string;
  commit: string;
  /** Files, and folders with a slash at the end. */
  entries: string[];
  /** Those of the entries that git does not ignore. */
  visible: string[];
}

/** Where an agent or a command runs. */
export type Workplace = Pick<Worktree, "path" | "owner">;

export function slotPath({ state }: Site, slot: number): string {
  return slot === 1 ? state.worktree : `${state.worktree}-${slot}`;
}

/** One of a run's worktrees. Its HEAD is detached while Kapi works, so no reset here can move a branch. */
export class Worktree {
  readonly path: string;
  readonly git: Git;
  /** Marks the processes that run here. */
  readonly owner: { run: string; step: string };

  private constructor(site: Site, { path, owner }: Workplace) {
    const { name, email } = site.settings.identity;
    this.path = path;
    this.owner = owner;
    const env = {
      GIT_AUTHOR_NAME: name,
      GIT_AUTHOR_EMAIL: email,
      GIT_COMMITTER_NAME: name,
      GIT_COMMITTER_EMAIL: email,
      ...site.env,
      // Should an agent delete .git, git must not go on to find some repository further up.
      GIT_CEILING_DIRECTORIES: dirname(this.path),
    };
    // Marked, because a git that outlives its worker would write here under the retry.
    this.git = new Git(this.path, env, ownerMark(this.owner), worktreeConfig(dirname(path)));
  }

  /** The worktree as the last step left it, or a new and empty one, with nothing still running in it. */
  static open(site: Site, slot: number): Promise<Worktree> {
    return Worktree.openAt(site, { path: slotPath(site, slot), owner: { run: site.state.uid, step: `slot-${slot}` } });
  }

  static async openAt(site: Site, place: Workplace): Promise<Worktree> {
    const tree = new Worktree(site, place);
    if (site.isRetry) await endProcesses(tree.owner);
    if (!gitDirOf(tree.path) && existsSync(tree.path)) await site.git.attempt(["worktree", "repair", tree.path]);
    if (!gitDirOf(tree.path)) await tree.#create(site);
    tree.#unlock();
    return tree;
  }

  async #create(site: Site): Promise<void> {
    if (existsSync(this.path)) renameSync(this.path, `${this.path}.broken-${Date.now()}`);
    this.furnishing = undefined;
    await addEmptyWorktree(site.git, this.path, site.state.base.commit, ownerMark(this.owner));
  }

  /** Nothing else runs here, so a lock can only be left from a process that was killed. */
  #unlock(): void {
    const dir = gitDirOf(this.path);
    for (const lock of dir ? ["index.lock", "HEAD.lock"] : []) remove(join(dir ?? "", lock));
  }

  /** Nothing was ever checked out here: it is new, or it stands in for one that was deleted. */
  get isEmpty(): boolean {
    return this.indexStamp() === undefined;
  }

  /** Changes whenever git writes this worktree's index. */
  indexStamp(): number | undefined {
    return unlessMissing(() => statSync(join(gitDirOf(this.path) ?? this.path, "index")).mtimeMs);
  }

  get furnishing(): Furnishing | undefined {
    return readJson(`${this.path}.setup.json`);
  }

  set furnishing(value: Furnishing | undefined) {
    if (value) writeJson(`${this.path}.setup.json`, value);
    else remove(`${this.path}.setup.json`);
  }

  /** Leaves exactly the commit's files, and the furnishing. */
  async checkout(commit: string): Promise<void> {
    this.#unlock();
    await this.git.run(["checkout", "--quiet", "--force", "--detach", commit]);
    const spared = (this.furnishing?.entries ?? []).map(
      (entry) => `--exclude=/${entry.replace(/[\\*?[\] ]/g, "\\$&")}`,
    );
    await this.git.run(["clean", "--quiet", "-ffdx", ...spared]);
  }

  /** What differs from `commit` here, be it edited, staged, new or committed. */
  async strayFrom(commit: string): Promise<string[]> {
    const lines = await this.git.list([
      "status",
      "--porcelain=v2",
      "--branch",
      "--no-renames",
      "--untracked-files=normal",
      "-z",
    ]);
    const paths = lines.flatMap((line) => /^(?:\? |1 (?:\S+ ){7}|u (?:\S+ ){9})(.*)$/s.exec(line)?.[1] ?? []);
    const furnishing = this.furnishing;
    const moved = lines.includes(`# branch.oid ${commit}`) ? [] : ["HEAD"];
    return [...moved, ...paths.filter((path) => !isFurnished(furnishing, path))];
  }

  /** Forgets what an agent told git's index, such as files to add by force or edits to overlook. */
  async resetIndex(commit: string): Promise<void> {
    this.#unlock();
    await this.git.run(["read-tree", commit]);
  }

  /** Stages the folder as it is now, whatever an agent staged or committed, and tells how it differs from `base`. */
  async stage(base: string): Promise<Change[]> {
    const furnishing = this.furnishing;
    await this.git.run([
      "add",
      "--all",
      "--",
      ".",
      ...(furnishing?.visible ?? []).map((entry) => `:(exclude,literal)${entry}`),
    ]);
    const changes = await this.git.changes("--cached", base);
    // A rewritten .gitignore can expose what was copied or installed.
    const exposed = new Set(changes.filter(({ status, path }) => status === "A" && isFurnished(furnishing, path)));
    if (exposed.size > 0) {
      await this.git.run(["update-index", "--force-remove", "-z", "--stdin"], {
        input: [...exposed].map(({ path }) => `${path}\0`).join(""),
      });
    }
    return changes.filter((change) => !exposed.has(change));
  }
}

function isFurnished(furnishing: Furnishing | undefined, path: string): boolean {
  return Boolean(furnishing?.entries.some((entry) => (entry.endsWith("/") ? path.startsWith(entry) : path === entry)));
}
