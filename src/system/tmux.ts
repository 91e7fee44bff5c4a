import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { codeOf, messageOf } from "../core/errors.ts";
import type { TmuxHandle } from "../core/workers.ts";
import { oneLine } from "../text/text.ts";
import type { Env } from "./paths.ts";

const OWNER_OPTION = "@kapi-owner";
const ANSWER_MS = 5000;
/** A server keeps the environment of whoever started it, and shows it to every session. So it gets no secret. */
const HARMLESS = /^(PATH|HOME|USER|LOGNAME|SHELL|TERM|TZ|LANG|LC_\w+|XDG_CONFIG_HOME|TMPDIR|TMUX|TMUX_TMPDIR)$/;
const SESSION_FORMAT = `#{${OWNER_OPTION}}:#{session_id}:#{session_attached}:#{session_windows}:#{window_panes}:#{session_name}:#{socket_path}`;

export interface Session extends TmuxHandle {
  /** Unlike the name, it cannot pass to another session while the server lives. */
  id: string;
  /** A person is attached, or has opened a window or a pane of their own. */
  inUse: boolean;
}

/** Kapi's own sessions on one tmux server: that of `socket`, or else the one that the environment points to. */
export class Tmux {
  readonly #flags: string[];
  readonly #options: { env: Env; cwd: string; timeout: number; signal?: AbortSignal };

  constructor(env: Env, options: { socket?: string; timeoutMs?: number; signal?: AbortSignal } = {}) {
    const { socket, timeoutMs = ANSWER_MS, signal } = options;
    const harmless = Object.fromEntries(Object.entries(env).filter(([name]) => HARMLESS.test(name)));
    this.#flags = ["-u", ...(socket ? ["-S", socket] : [])];
    this.#options = { env: harmless, cwd: "/", timeout: Math.ceil(timeoutMs), signal };
  }

  /** Finds a session by its mark, since anyone can give a session any name. */
  async find(mark: string): Promise<Session | undefined> {
    const listing = await this.#run(["list-sessions", "-F", SESSION_FORMAT]).catch(() => "");
    const line = listing.split("\n").find((entry) => entry.startsWith(`${mark}:`));
    if (!line) return undefined;
    const [, id = "", clients, windows, panes, session = "", ...socket] = line.split(":");
    return { id, session, socket: socket.join(":"), inUse: clients !== "0" || windows !== "1" || panes !== "1" };
  }

  /** If the name is taken, tmux stops before it sets the mark. */
  async open(session: string, mark: string, argv: readonly string[]): Promise<TmuxHandle> {
    const create = ["new-session", "-d", "-P", "-F", "#{socket_path}", "-s", session, "--", ...argv];
    const socket = await this.#run([...create, ";", "set-option", "-t", `=${session}:`, OWNER_OPTION, mark]);
    return { session, socket: socket.trimEnd() };
  }

  async close({ id }: Session): Promise<void> {
    await this.#run(["kill-session", "-t", id]);
  }

  async #run(args: readonly string[]): Promise<string> {
    const { stdout } = await promisify(execFile)("tmux", [...this.#flags, ...args], this.#options).catch(explain);
    return stdout;
  }
}

function explain(error: { killed?: boolean; stderr?: string }): never {
  if (codeOf(error) === "ENOENT") throw new Error("tmux is not installed, or not on PATH");
  throw new Error(error.killed ? "tmux did not answer in time" : oneLine(error.stderr || messageOf(error)));
}

/** The command that attaches a terminal to a session. A terminal that is already inside the same server switches, and does not nest. */
export function joinCommand({ socket, session }: TmuxHandle, env: Env): string[] {
  const verb = env.TMUX?.startsWith(`${socket},`) ? "switch-client" : "attach-session";
  return ["tmux", "-S", socket, verb, "-t", `=${session}`];
}
