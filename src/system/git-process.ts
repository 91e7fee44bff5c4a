import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import type { Readable } from "node:stream";
import { KapiError } from "../core/errors.ts";
import { duration } from "../text/text.ts";
import { afterAwake } from "./awake-clock.ts";
import type { Env } from "./paths.ts";
import { ProcessFamily } from "./process-family.ts";

export interface GitRequest {
  args: readonly string[];
  cwd: string;
  /** The complete environment: nothing is inherited. */
  env: Env;
  input?: string;
  /** Output past this many bytes is dropped. */
  maxBytes: number;
  /** Replaces the subcommand's default. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

export interface GitOutput {
  /** Undefined when a signal ended git. */
  exitCode: number | undefined;
  stdout: string;
  stderr: string;
  truncated: boolean;
}

export const PLUMBING_TIMEOUT_MS = 120_000;
const SLOW_TIMEOUT_MS = 30 * 60_000;

/** These use the network, run hooks, filters or a signing program, or read or write every file of a checkout. */
const SLOW_SUBCOMMANDS =
  /^(fetch|push|ls-remote|submodule|commit|commit-tree|checkout|merge|reset|worktree|status|update-index|diff|grep)$/;

/** A hook's background job or an ssh control master can keep the pipes open long after git has exited. */
const DRAIN_MS = 500;
const MAX_STDERR_BYTES = 2 ** 20;
const MARKER = "KAPI_GIT_COMMAND";

/**
 * Runs one git command. On a time-out or an abort it ends git and all its descendants, and only then rejects. They get
 * SIGTERM first, on which git removes its lock files.
 *
 * This uses execa because simple-git waits 50 ms after a command that prints nothing, as most plumbing does, and has no
 * way to write to stdin.
 */
export async function runGit(request: GitRequest): Promise<GitOutput> {
  const { args, cwd, env, input, maxBytes, signal } = request;
  // Imported here so that commands which run no git, such as `kapi status`, do not pay for it.
  const { execa } = await import("execa");
  signal?.throwIfAborted();
  const id = randomUUID();
  const git = execa("git", args, {
    cwd,
    env: { ...env, [MARKER]: id },
    extendEnv: false,
    ...(input === undefined ? { stdin: "ignore" } : { input }),
    buffer: false,
    reject: false,
    cleanup: false,
    // A session identifies even a descendant that clears its environment. Without an abort signal, git stays in the
    // caller's session so that Ctrl-C reaches it.
    detached: signal !== undefined,
  });
  if (git.pid === undefined) throw startFailure(await git, cwd);
  const [stdout, stderr] = [collect(git.stdout, maxBytes), collect(git.stderr, MAX_STDERR_BYTES)];
  const closePipes = (): void => {
    for (const pipe of [git.stdout, git.stderr]) pipe.destroy();
  };
  let drain: NodeJS.Timeout | undefined;
  git.once("exit", () => {
    drain = setTimeout(() => setImmediate(closePipes), DRAIN_MS).unref();
  });
  try {
    const { exitCode } = await withinLimits(git, request);
    return { exitCode, stdout: stdout.text(), stderr: stderr.text(), truncated: stdout.isTruncated() };
  } catch (error) {
    const family = ProcessFamily.marked(`${MARKER}=${id}`);
    if (signal) family.adopt(git.pid);
    await family.end();
    closePipes();
    throw error;
  } finally {
    clearTimeout(drain);
  }
}

export function gitTimeoutError(subcommand: string, cwd: string, timeoutMs: number): KapiError {
  return new KapiError(
    "git_timeout",
    `git ${subcommand} did not finish within ${duration(timeoutMs / 1000)} in ${cwd}, so Kapi stopped it.`,
    "Look for a hook, filter, signing program, remote or disk that hangs or waits for input.",
  );
}

function withinLimits<T>(work: Promise<T>, { args, cwd, signal, timeoutMs }: GitRequest): Promise<T> {
  const subcommand = args.find((arg, at) => !arg.startsWith("-") && !/^-[cC]$/.test(args[at - 1] ?? "")) ?? "";
  const limit = timeoutMs ?? (SLOW_SUBCOMMANDS.test(subcommand) ? SLOW_TIMEOUT_MS : PLUMBING_TIMEOUT_MS);
  return new Promise((resolve, reject) => {
    const cancelTimer = afterAwake(limit, () => reject(gitTimeoutError(subcommand, cwd, limit)));
    const onAbort = (): void => reject(signal?.reason);
    signal?.addEventListener("abort", onAbort);
    work.then(resolve, reject).finally(() => {
      cancelTimer();
      signal?.removeEventListener("abort", onAbort);
    });
  });
}

/** Node reports a missing folder and a missing program with the same code. */
function startFailure({ code, originalMessage }: { code?: string; originalMessage?: string }, cwd: string): Error {
  if (!existsSync(cwd)) return new Error(`The folder ${cwd} is gone.`);
  if (code === "ENOENT") return new KapiError("no_git", "git is not installed, or not on PATH.", "Install git.");
  return new Error(`Could not start git in ${cwd}: ${originalMessage}`);
}

/** Reads on past the limit, where execa's `maxBuffer` would close the pipe and make git fail. */
function collect(stream: Readable, maxBytes: number): { text(): string; isTruncated(): boolean } {
  const chunks: Buffer[] = [];
  let size = 0;
  stream.on("data", (chunk: Buffer) => {
    if (size < maxBytes) chunks.push(chunk);
    size += chunk.length;
  });
  return { text: () => Buffer.concat(chunks).toString("utf8", 0, maxBytes), isTruncated: () => size > maxBytes };
}
