import { execa } from "execa";
import { codeOf, KapiError } from "../domain/errors.ts";
import { oneLine } from "../domain/text.ts";
import type { Env } from "./paths.ts";

export interface GitOptions {
  input?: string;
  env?: Env;
  /** Lets the repository's hooks run. */
  hooks?: boolean;
  /** Stops reading after this many characters, and counts that as success. */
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

const QUIET = [
  "gc.auto=0",
  "maintenance.auto=false",
  "core.fsmonitor=false",
  "core.quotePath=false",
  "color.ui=false",
  "rerere.enabled=false",
];

/**
 * Runs git without prompts, hooks or background work. This does not go through simple-git, which waits 50 ms
 * after a command that prints nothing and takes a silent failure for a success. Most plumbing is silent.
 */
export class Git {
  readonly cwd: string;
  readonly #env: Env;

  constructor(cwd: string, env: Env) {
    this.cwd = cwd;
    this.#env = {
      ...withoutCheckout(env),
      GIT_TERMINAL_PROMPT: "0",
      GIT_EDITOR: "true",
      GIT_OPTIONAL_LOCKS: "0",
      LC_ALL: "C",
    };
  }

  async attempt(args: readonly string[], options: GitOptions = {}): Promise<GitResult> {
    const config = [...QUIET, ...(options.hooks ? [] : ["core.hooksPath=/dev/null"])].flatMap((entry) => ["-c", entry]);
    const result = await execa("git", [...config, ...args], {
      cwd: this.cwd,
      env: { ...this.#env, ...options.env },
      extendEnv: false,
      reject: false,
      ...(options.input === undefined ? { stdin: "ignore" } : { input: options.input }),
      ...(options.maxChars && { maxBuffer: { stdout: options.maxChars } }),
    });
    if (codeOf(result) === "ENOENT") {
      throw new KapiError(
        "no_git",
        `git could not be started in ${this.cwd}.`,
        "Install git, and see that it is on PATH.",
      );
    }
    const ok = !result.failed || (result.isMaxBuffer && options.maxChars !== undefined);
    return { ok, stdout: result.stdout, stderr: result.stderr };
  }

  async run(args: readonly string[], options?: GitOptions): Promise<string> {
    const { ok, stdout, stderr } = await this.attempt(args, options);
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
    const fields = await this.list(["diff", "--name-status", "--no-renames", "-z", from, to, "--", ...paths]);
    return fields.flatMap((status, index) => (index % 2 === 0 ? [{ status, path: fields[index + 1] ?? "" }] : []));
  }

  patch(from: string, to: string, maxChars: number, flags: readonly string[] = []): Promise<string> {
    const plain = ["--no-ext-diff", "--no-textconv", "--no-color", "--src-prefix=a/", "--dst-prefix=b/"];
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
