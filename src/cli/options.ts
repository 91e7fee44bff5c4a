import type { Command } from "commander";
import { Kapi, KapiError } from "../client/index.ts";
import type { Env } from "../system/paths.ts";
import type { Terminal } from "./terminal.ts";

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}

/** Ctrl-C, a cancelled CI job and a closed terminal. None reaches an agent, which has a session of its own. */
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Runs `work` with a signal that aborts when the command is told to stop. `what` names it in the refusal. */
export async function interruptibly<T>(
  { host }: Terminal,
  what: string,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const stop = new AbortController();
  const interrupt = (): void =>
    stop.abort(new KapiError("interrupted", `The ${what} was interrupted.`, "Run it again."));
  for (const signal of STOP_SIGNALS) host.on(signal, interrupt);
  try {
    return await work(stop.signal);
  } finally {
    for (const signal of STOP_SIGNALS) host.off(signal, interrupt);
  }
}

/** Runs `work` on the project that `--from` names. */
export async function withKapi(
  terminal: Terminal,
  from: string | undefined,
  work: (kapi: Kapi) => Promise<void> | void,
  env: Env = terminal.host.env,
): Promise<void> {
  const { host } = terminal;
  const kapi = new Kapi({ from, cwd: host.cwd(), env, onProgress: (message) => terminal.progress(message) });
  if (from !== undefined && !`${host.cwd()}/`.startsWith(`${kapi.root}/`)) terminal.elsewhere = kapi.root;
  try {
    await work(kapi);
  } finally {
    await kapi.close();
  }
}

/** Makes a command's action out of a function of the project, the command's arguments and its flags. */
export function projectAction<Args extends unknown[], Flags>(
  terminal: Terminal,
  act: (kapi: Kapi, args: Args, flags: Flags) => Promise<void> | void,
): (this: Command) => Promise<void> {
  return function (this: Command) {
    const flags = this.optsWithGlobals();
    return withKapi(terminal, flags.from, (kapi) => act(kapi, this.processedArgs as Args, flags as Flags));
  };
}
