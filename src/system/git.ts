import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { KapiError } from "../core/errors.ts";
import { oneLine } from "../text/text.ts";
import { readFile } from "./files.ts";
import { FIXED_CONFIG } from "./git-config.ts";
import { launch, NO_FOLDER, NO_PROGRAM } from "./launcher.ts";
import type { Env } from "./paths.ts";

export interface GitOptions {
  input?: string;
  env?: Env;
  /** Lets the repository's hooks run. */
  hooks?: boolean;
  /** Keeps only this much of the output, and counts that as success. */
  maxChars?: number;
}

export interface GitResult {
  ok: boolean;
  stdout: string;
  stderr: string;
}

export interface Change {
  /** Git's letter: A, M, D or T. */
  status: string;
  path: string;
}

/** Set in a git hook or by an editor, these would point every command at the user's own checkout. */
const CHECKOUT_VARIABLES = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|PREFIX|NAMESPACE)$/;

export function withoutCheckout(env: Env): Env {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !CHECKOUT_VARIABLES.test(name)));
}

/** The lock file that a command failed on, if it did. */
export function lockIn(stderr: string): string | undefined {
  return /Unable to create '(.*\.lock)': File exists/.exec(stderr)?.[1];
}

/** A lock on something of the user's may belong to a git that is still at work, so it is theirs to remove. */
export function refuseIfLocked(stderr: string): void {
  const lock = lockIn(stderr);
  if (lock) throw new KapiError("git_locked", `Git's lock ${lock} is in the way.`, "If no git is running, delete it.");
}

function refuseIfFilterFailed(stderr: string): void {
  const filter = /(?:smudge|clean) filter '?([^\s']+)'? failed/.exec(stderr)?.[1];
  if (!filter) return;
  throw new KapiError(
    "git_filter_failed",
    `The git filter ${filter} failed: ${oneLine(stderr, 400)}`,
    "Install its program and unlock the repository, so that git checkout works in your own checkout.",
  );
}

/** Git's own folder for a linked worktree, unless the link is broken. */
export function gitDirOf(worktree: string): string | undefined {
  const file = join(worktree, ".git");
  const link = statSync(file, { throwIfNoEntry: false })?.isFile() && readFile(file);
  const dir = link && resolve(worktree, link.replace(/^gitdir: /, "").trim());
  return dir && existsSync(join(dir, "HEAD")) ? dir : undefined;
}

/** Only the flag outranks `submodule.<name>.ignore`, which .gitmodules can set too. */
export const SUBMODULES_TOO = "--ignore-submodules=none";

const MOST_OUTPUT_BYTES = 256 * 2 ** 20;

/**
 * Runs git without prompts, hooks or background work. This does not go through simple-git, which waits 50 ms
 * after a command that prints nothing and takes a silent failure for a success. Most plumbing is silent.
 */
export class Git {
  readonly cwd: string;
  readonly #env: Env;
  readonly #mark: Env;
  readonly #config: readonly string[];

  /** `mark` is for git alone, not for the shell that starts it. `config` has entries of the form `name=value`. */
  constructor(cwd: string, env: Env, mark: Env = {}, config: readonly string[] = []) {
    this.#config = config;
    this.cwd = cwd;
    this.#mark = mark;
    this.#env = {
      ...withoutCheckout(env),
      GIT_TERMINAL_PROMPT: "0",
      GIT_EDITOR: "true",
      GIT_OPTIONAL_LOCKS: "0",
      LC_ALL: "C",
    };
  }

  /** The same git in another folder, with more config. */
  at(cwd: string, config: readonly string[] = []): Git {
    return new Git(cwd, this.#env, this.#mark, [...this.#config, ...config]);
  }

  async attempt(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
    const config = [...FIXED_CONFIG, ...this.#config, ...(options.hooks ? [] : ["core.hooksPath=/dev/null"])].flatMap(
      (entry) => ["-c", entry],
    );
    const { input, env, maxChars } = options;
    const argv = ["git", ...config, ...args];
    const { exitCode, stdout, stderr, truncated } = await launch({
      argv,
      cwd: this.cwd,
      env: this.#env,
      more: { ...this.#mark, ...env },
      input,
      maxBytes: maxChars ?? MOST_OUTPUT_BYTES,
    });
    if (exitCode === NO_FOLDER) throw new Error(`The folder ${this.cwd} is gone.`);
    if (exitCode === NO_PROGRAM) throw new KapiError("no_git", "git is not installed, or not on PATH.", "Install git.");
    return { ok: exitCode === 0 && (!truncated || maxChars !== undefined), stdout: stdout.replace(/\n$/, ""), stderr };
  }

  async run(args: readonly string[], options?: GitOptions): Promise<string> {
    const { ok, stdout, stderr } = await this.attempt(args, options);
    if (!ok) refuseIfFilterFailed(stderr);
    if (!ok) throw new Error(`git ${args[0]} failed in ${this.cwd}: ${oneLine(stderr || stdout, 600)}`);
    return stdout;
  }

  /** The output, or undefined when git says no. */
  async ask(args: readonly string[]): Promise<string | undefined> {
    const { ok, stdout } = await this.attempt(args);
    return ok ? stdout : undefined;
  }

  /** For commands that were given `-z`. */
  async list(args: readonly string[]): Promise<string[]> {
    return (await this.run(args)).split("\0").filter(Boolean);
  }

  commitOf(revision: string): Promise<string | undefined> {
    return this.ask(["rev-parse", "--quiet", "--verify", "--end-of-options", `${revision}^{commit}`]);
  }

  async contains(commit: string, ancestor: string): Promise<boolean> {
    return (await this.attempt(["merge-base", "--is-ancestor", ancestor, commit])).ok;
  }

  /** What differs between two commits, or between one and the index with `--cached`. A rename is a deletion and an addition. */
  async changes(from: string, to: string, paths: readonly string[] = []): Promise<Change[]> {
    const fields = await this.list([
      "diff",
      "--name-status",
      "--no-renames",
      SUBMODULES_TOO,
      "-z",
      from,
      to,
      "--",
      ...paths,
    ]);
    return fields.flatMap((status, index) => (index % 2 === 0 ? [{ status, path: fields[index + 1] ?? "" }] : []));
  }

  patch(from: string, to: string, maxChars: number, flags: readonly string[] = []): Promise<string> {
    const plain = [
      "--no-ext-diff",
      "--no-textconv",
      "--no-color",
      SUBMODULES_TOO,
      "--src-prefix=a/",
      "--dst-prefix=b/",
    ];
    return this.run(["diff", ...plain, "--patch", from, to, ...flags], { maxChars });
  }

  /** A branch's commit and the worktree that has it checked out, if any. */
  async branch(name: string): Promise<{ commit: string; checkedOutAt: string } | undefined> {
    const format = "--format=%(refname)%00%(objectname)%00%(worktreepath)";
    const [ref, commit = "", checkedOutAt = ""] = (
      await this.run(["for-each-ref", format, `refs/heads/${name}`])
    ).split("\0");
    return ref === `refs/heads/${name}` ? { commit, checkedOutAt } : undefined;
  }
}
