import { stripVTControlCharacters } from "node:util";
import type { ReadOnly } from "../system/confinement.ts";
import { packagePath } from "../system/paths.ts";
import { type ProcessResult, runProcess } from "../system/process.ts";
import type { LineListener } from "../system/process-output.ts";
import { clip } from "../text/text.ts";
import type { AgentFailure, AgentRequest } from "./adapter.ts";
import { installHint, isInstalled } from "./installed.ts";
import { prepareResultFile, resultEnv } from "./result-file.ts";

const MAX_ACTIVITY_LENGTH = 100;
const TAIL_LINES = 20;
const TAIL_LINE_LENGTH = 400;
const CANNOT_EXECUTE = [126, 127];

export interface AgentProgram {
  name: string;
  argv: readonly string[];
  /** A program of Kapi's that gets `argv` as its last arguments, and runs it. */
  launcher?: readonly string[];
  /** Holds only in a sandbox. */
  readOnly?: ReadOnly;
}

/** A script that an agent loads or runs: `source` under src/agents, or `bundle` in dist. */
export function bundledScript(source: string, bundle = source): string {
  return packagePath(import.meta.url.endsWith(".ts") ? `src/agents/${source}.ts` : `dist/${bundle}.js`);
}

export function runProgram(
  { argv, launcher = [], readOnly }: AgentProgram,
  request: AgentRequest,
  onLine: LineListener,
): Promise<ProcessResult> {
  const { cwd, spool, owner, timeoutMs, signal } = request;
  const launch = { argv: [...launcher, ...argv], env: { ...request.env, ...resultEnv(spool) } };
  return runProcess({
    ...(request.sandbox?.wrap(launch, readOnly) ?? launch),
    cwd,
    input: request.prompt,
    spool,
    owner,
    timeoutMs,
    signal,
    onLine,
    prepare: () => prepareResultFile(spool, request.resultSchema),
    onStart: (pid) => request.onStart?.(pid),
  });
}

/** Interprets a program's exit, for any backend. */
export function exitFailure(
  { name, argv, launcher }: AgentProgram,
  request: AgentRequest,
  { exitCode, timedOut }: ProcessResult,
  lastLines: LastLines,
): AgentFailure | undefined {
  if (exitCode === 0) return undefined;
  if (timedOut) {
    return {
      kind: "timeout",
      message: `Agent ${name} did not finish within ${request.timeoutMs / 1000} s.`,
      next: "Raise runtime.agentTimeoutSeconds in .ilchul/config.json, or make the task smaller.",
    };
  }
  if (CANNOT_EXECUTE.includes(exitCode ?? 0) && !isInstalled(name, { command: argv }, request.env, request.cwd)) {
    const message = `Agent ${name} cannot run: ${argv[0]} was not found, or is not executable.`;
    return { kind: "missing", message, next: installHint(name, launcher ? { acp: argv } : { command: argv }) };
  }
  const ending = exitCode === null ? "was killed" : `exited with status ${exitCode}`;
  return { kind: "crash", message: `Agent ${name} ${ending}.\n${lastLines.text()}`.trimEnd() };
}

export class LastLines {
  readonly #lines: string[] = [];

  add(line: string): void {
    if (!line.trim()) return;
    this.#lines.push(clip(line, TAIL_LINE_LENGTH));
    if (this.#lines.length > TAIL_LINES) this.#lines.shift();
  }

  text(): string {
    return stripVTControlCharacters(this.#lines.join("\n"));
  }
}

/** One short line that is safe to draw on a terminal. */
export function asActivity(text: string): string {
  const plain = stripVTControlCharacters(text.slice(0, 4 * MAX_ACTIVITY_LENGTH));
  return clip(plain.replace(/[\s\p{Cc}]+/gu, " ").trim(), MAX_ACTIVITY_LENGTH);
}
