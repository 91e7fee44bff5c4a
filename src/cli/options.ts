import { type Command, InvalidArgumentError } from "commander";
import { type Budget, Kapi, KapiError } from "../client/index.ts";
import { parseAmount, parseDuration } from "../text/text.ts";
import type { Terminal } from "./terminal.ts";

export function seconds(text: string): number {
  const parsed = parseDuration(text);
  if (parsed === undefined) throw new InvalidArgumentError("Give a time such as 90s, 15m or 2h.");
  return parsed;
}

export function amount(text: string): number {
  const parsed = parseAmount(text);
  if (parsed === undefined) throw new InvalidArgumentError("Give a number such as 5 or 2.50.");
  return parsed;
}

export interface BudgetFlags {
  maxCost?: number;
  maxTokens?: number;
  maxTime?: number;
  maxIterations?: number;
  maxWorkers?: number;
}

export function withBudgetFlags(command: Command): Command {
  return command
    .option("--max-cost <usd>", "stop before an agent call once this much is spent", amount)
    .option("--max-tokens <n>", "the same, in tokens", amount)
    .option("--max-time <time>", "the same, in working time, such as 2h", seconds)
    .option("--max-iterations <n>", "autoresearch: the most experiments to try", amount)
    .option("--max-workers <n>", "the most agents to run side by side", amount);
}

export function budgetOf({ maxCost, maxTokens, maxTime, maxIterations, maxWorkers }: BudgetFlags): Partial<Budget> {
  return { maxCostUsd: maxCost, maxTokens, maxSeconds: maxTime, maxIterations, maxWorkers };
}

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
): Promise<void> {
  const { host } = terminal;
  const kapi = new Kapi({ from, cwd: host.cwd(), env: host.env, onProgress: (message) => terminal.progress(message) });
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
