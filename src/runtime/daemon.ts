import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, KapiError, messageOf } from "../core/errors.ts";
import { makeFolder, readFile, unlessMissing } from "../system/files.ts";
import { isAlive, isThisProcess, livenessOf, markOf, type ProcessMark } from "../system/liveness.ts";
import { holdPipe } from "../system/liveness-pipe.ts";
import { type Env, kapiHome } from "../system/paths.ts";
import { poll } from "./poll.ts";
import { requireRightToStart, requireRuntimeInReach } from "./reach.ts";
import { type Part, pipePath } from "./records.ts";

export const START_TIMEOUT_MS = 60_000;
/** Long enough for the worker's activities to end their own descendants. */
const STOP_GRACE_MS: Record<Part, number> = { worker: 8000, server: 3000 };
const KILL_TIMEOUT_MS = 5000;

/** Starts a program in a session of its own, where neither Ctrl-C nor a closing terminal reaches it. */
export async function startDaemon(env: Env, part: Part, program: string, args: string[]): Promise<ProcessMark> {
  requireRightToStart(env);
  const log = openFreshLog(logPath(env, part));
  const pipe = holdPipe(pipePath(env, part));
  try {
    const child = spawn(program, args, {
      cwd: kapiHome(env),
      env,
      detached: true,
      stdio: ["ignore", log, log, pipe ?? "ignore"],
    });
    await once(child, "spawn");
    child.unref();
    return markOf(child.pid as number);
  } catch (error) {
    const message = `Could not run ${program}: ${messageOf(error)}`;
    throw new KapiError(`${part}_failed`, message, "Check that it is a program for this machine.");
  } finally {
    closeSync(log);
    if (pipe !== undefined) closeSync(pipe);
  }
}

export async function endDaemon(env: Env, part: Part, mark: ProcessMark): Promise<void> {
  if (isThisProcess(mark)) return;
  if (livenessOf(mark) === "hidden") return requireRuntimeInReach(env);
  if (await endsOn(mark, "SIGTERM", STOP_GRACE_MS[part])) return;
  if (await endsOn(mark, "SIGKILL", KILL_TIMEOUT_MS)) return;
  throw new KapiError(`${part}_stuck`, `The ${part} (pid ${mark.pid}) does not end.`, "Try again in a moment.");
}

async function endsOn(mark: ProcessMark, signal: NodeJS.Signals, timeoutMs: number): Promise<boolean> {
  try {
    if (isAlive(mark)) process.kill(mark.pid, signal);
  } catch (error) {
    if (codeOf(error) !== "ESRCH") throw error;
  }
  return (await poll(() => !isAlive(mark), timeoutMs)) ?? false;
}

export function readLog(env: Env, part: Part): string {
  return readFile(logPath(env, part)) ?? "";
}

export function startFailure(env: Env, part: Part): KapiError {
  const lines = readLog(env, part).trim().split("\n");
  const cause = lines.findLast((line) => /^\w*Error\b/.test(line)) ?? lines.at(-1);
  const name = part === "server" ? "The Temporal server" : "Kapi's worker";
  const message = `${name} did not start${cause ? `: ${cause.slice(0, 300)}` : "."}`;
  return new KapiError(`${part}_failed`, message, `Read ${logPath(env, part)}, then try again.`);
}

function logPath(env: Env, part: Part): string {
  return join(kapiHome(env), "logs", `${part}.log`);
}

function openFreshLog(path: string): number {
  makeFolder(dirname(path));
  unlessMissing(() => renameSync(path, `${path}.1`));
  return openSync(path, "a", 0o600);
}
