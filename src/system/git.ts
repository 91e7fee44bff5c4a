import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { KapiError } from "../core/errors.ts";
import { oneLine } from "../text/text.ts";
import { readFile } from "./files.ts";
import { FIXED_CONFIG } from "./git-config.ts";
import { runGit } from "./git-process.ts";
import type { Env } from "./paths.ts";

export interface GitOptions {
  input?: string;
  env?: Env;
  /** Lets the repository's hooks run. */
  hooks?: boolean;
  /** Keeps only this much of the output, and counts that as success. */
  maxChars?: number;
  /** Replaces the subcommand's default time-out. */
  timeoutMs?: number;
}

export interface GitSettings {
  /** Entries of the form `name=value`. */
  config?: readonly string[];
  /** Ends the running command, and makes it and every later one reject. */
  signal?: AbortSignal;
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

/** The git folder that all worktrees of a checkout's repository share. */
export function commonDirOf(checkout: string): string {
  const dir = gitDirOf(checkout) ?? join(checkout, ".git");
  return resolve(dir, readFile(join(dir, "commondir"))?.trim() ?? ".");
}

/** Only the flag outranks `submodule.<name>.ignore`, which .gitmodules can set too. */
export const SUBMODULES_TOO = "--ignore-submodules=none";

const MAX_OUTPUT_BYTES = 256 * 2 ** 20;

/** Runs git with a time-out, and without prompts, hooks or background work. */
export class Git {
  readonly cwd: string;
  readonly signal: AbortSignal | undefined;
  readonly #env: Env;
  readonly #config: readonly string[];

  constructor(cwd: string, env: Env, { config = [], signal }: GitSettings = {}) {
    this.cwd = cwd;
    this.signal = signal;
    this.#config = config;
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
    return new Git(cwd, this.#env, { config: [...this.#config, ...config], signal: this.signal });
  }

  /** The same git without the abort signal, for clean-up and for a change that must not stop halfway. */
  uninterruptible(): Git {
    return new Git(this.cwd, this.#env, { config: this.#config });
  }

  async attempt(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
    const config = [...FIXED_CONFIG, ...this.#config, ...(options.hooks ? [] : ["core.hooksPath=/dev/null"])].flatMap(
      (entry) => ["-c", entry],
    );
    const { input, env, maxChars, timeoutMs } = options;
    const { exitCode, stdout, stderr, truncated } = await runGit({
      args: [...config, ...args],
      cwd: this.cwd,
      env: { ...this.#env, ...env },
      input,
      maxBytes: maxChars ?? MAX_OUTPUT_BYTES,
      timeoutMs,
      signal: this.signal,
    });
    return { ok: exitCode === 0 && (!truncated || maxChars !== undefined), stdout: stdout.replace(/\n$/, ""), stderr };
  }

  async run(args: readonly string[], options?: GitOptions): Promise<string> {
    const { ok, stdout, stderr } = await this.attempt(args, options);
    if (!ok) refuseIfFilterFailed(stderr);
    if (!ok) throw new Error(`git ${args[0]} failed in ${this.cwd}: ${oneLine(stderr || stdout, 600)}`);
    return stdout;
  }

  /** The output, or undefined when git exits with an error. */
  async ask(args: readonly string[]): Promise<string | undefined> {
    const { ok, stdout } = await this.attempt(args);
    return ok ? stdout : undefined;
  }

  /** For commands that were given `-z`. */
  async list(args: readonly string[]): Promise<string[]> {
    return (await this.run(args)).split("\0").filter(Boolean);
  }

  trackedPaths(commit: string): Promise<string[]> {
    return this.list(["ls-tree", "-r", "--name-only", "-z", commit]);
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
