import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync } from "node:fs";
import { resolve } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { messageOf } from "../core/errors.ts";
import { awakeMs } from "./awake-clock.ts";
import { sha256 } from "./files.ts";
import type { Env } from "./paths.ts";
import { ProcessFamily } from "./process-family.ts";
import { type LineListener, ProcessOutput } from "./process-output.ts";
import { Spool } from "./process-spool.ts";

export interface ProcessRequest {
  argv: readonly string[];
  cwd: string;
  /** The complete environment: nothing is inherited. */
  env: Env;
  input?: string;
  /** A private folder for this one execution. The caller removes it once it has stored the outcome. */
  spool: string;
  /** `run` is [a-z0-9]+; `step` is any text. */
  owner: { run: string; step: string };
  timeoutMs: number;
  signal: AbortSignal;
  onLine?: LineListener;
  /** Called when the program is about to run, after an earlier attempt's processes are gone. Not called for a replay. */
  prepare?: () => void;
  /** Gets the pid of the wrapper, which leads the program's process group. */
  onStart?: (pid: number) => void;
}

export interface ProcessResult {
  /** As a shell reports it: 127 for no such program, 128 + n after signal n. Null when the program was stopped. */
  exitCode: number | null;
  timedOut: boolean;
  seconds: number;
}

type Ending = "exit" | "abort" | "timeout" | "flood";

const POLL_MS = 50;
const MAX_OUTPUT_GIB = 4;

/**
 * Records the exit code on descriptor 3 whether or not Kapi is still alive. It traps nothing and is signalled before
 * its descendants, so a program that Kapi ends leaves no code. `exec` keeps a shell builtin from standing in for it.
 * Its first argument is the marker, since on macOS `ps` does not show the environment of /bin/sh.
 */
const WRAPPER = 'shift; (exec "$@" 3>&-); echo $? >&3';

/**
 * Runs a program to its end, and leaves no descendant behind. When the spool holds an attempt that finished by itself,
 * this replays that attempt instead. After an abort it rejects with the signal's reason.
 */
export async function runProcess(request: ProcessRequest): Promise<ProcessResult> {
  const spool = new Spool(request.spool);
  if (spool.wasUsed()) await ProcessFamily.leftIn(spool, markerOf(request)).end();
  request.signal.throwIfAborted();
  return spool.outcome() ? replay(request, spool) : execute(request, spool);
}

/** The arguments that run shell text: in bash if there is one. */
export function shellArgv(command: string): string[] {
  return [existsSync("/bin/bash") ? "/bin/bash" : "/bin/sh", "-c", command];
}

/** While an earlier attempt may still be running, the answer can change: call `endProcesses` first. */
export function hasFinished(spool: string): boolean {
  return new Spool(spool).outcome() !== undefined;
}

/** Ends every process of a run, or of one of its steps, with their descendants. Returns how many there were. */
export function endProcesses({ run, step }: { run: string; step?: string }): Promise<number> {
  return ProcessFamily.marked(`${markerName(run)}=${step === undefined ? "" : digest(step)}`).end();
}

/** Variables by which `endProcesses` finds a program that was started some other way. */
export function ownerMark({ run, step }: ProcessRequest["owner"]): Env {
  return { [markerName(run)]: digest(step) };
}

async function replay(request: ProcessRequest, spool: Spool): Promise<ProcessResult> {
  const output = new ProcessOutput(spool, request.onLine);
  try {
    await output.drain(request.signal);
    const result = resultOf(spool, "exit");
    // With no worker to count, a sleep cannot be told from work. The time limit bounds the error.
    return { ...result, seconds: Math.min(result.seconds, request.timeoutMs / 1000) };
  } finally {
    output.close();
  }
}

async function execute(request: ProcessRequest, spool: Spool): Promise<ProcessResult> {
  const started = awakeMs();
  spool.reset(request.input ?? "");
  request.prepare?.();
  const output = new ProcessOutput(spool, request.onLine);
  const family = ProcessFamily.beforeStart(spool, markerOf(request));
  try {
    const ending = await supervise(request, spool, family, output).finally(() => family.end());
    spool.recordAwake(awakeMs() - started);
    if (ending !== "exit") output.skipBacklog();
    await output.drain(request.signal);
    if (ending === "flood") request.onLine?.(`Stopped after more than ${MAX_OUTPUT_GIB} GiB of output.`, "stderr");
    return resultOf(spool, ending);
  } finally {
    output.close();
  }
}

async function supervise(
  request: ProcessRequest,
  spool: Spool,
  family: ProcessFamily,
  output: ProcessOutput,
): Promise<Ending> {
  const deadline = awakeMs() + request.timeoutMs;
  const exit = new AbortController();
  const wrapper = spawnWrapper(request, spool).once("exit", () => exit.abort());
  const pid = wrapper.pid ?? (await failedStart(wrapper, request));
  family.adopt(pid);
  request.onStart?.(pid);

  while (!exit.signal.aborted) {
    if (request.signal.aborted) return "abort";
    if (awakeMs() >= deadline) return "timeout";
    if (output.bytes() > MAX_OUTPUT_GIB * 2 ** 30) return "flood";
    await family.sampleIfDue();
    if (output.readSome()) await setImmediate();
    else await setTimeout(POLL_MS, undefined, { signal: exit.signal }).catch(() => {});
  }
  return "exit";
}

/** Not through execa: it adds to the environment and ends the program when Kapi exits. */
function spawnWrapper(request: ProcessRequest, spool: Spool): ChildProcess {
  const stdio = spool.openDescriptors();
  try {
    const env = { ...request.env, [markerName(request.owner.run)]: markerValue(request) };
    const args = ["-c", WRAPPER, "kapi", markerOf(request), ...request.argv];
    return spawn("/bin/sh", args, { cwd: request.cwd, env, stdio, detached: true });
  } finally {
    for (const descriptor of stdio) closeSync(descriptor);
  }
}

async function failedStart(wrapper: ChildProcess, { argv, cwd }: ProcessRequest): Promise<never> {
  const [cause] = await once(wrapper, "error");
  throw new Error(`Could not start ${argv[0]} in ${cwd}: ${messageOf(cause)}`, { cause });
}

function resultOf(spool: Spool, ending: Ending): ProcessResult {
  const outcome = spool.outcome();
  if (outcome) return { ...outcome, timedOut: false };
  return { exitCode: null, timedOut: ending === "timeout", seconds: spool.secondsUntil(Date.now()) };
}

/** One variable per run, so that a run started inside another carries both. */
function markerName(run: string): string {
  return `KAPI_OWNER_${run}`;
}

/** The step comes first so that a prefix finds it; the spool tells apart two programs of one step. */
function markerValue({ owner, spool }: ProcessRequest): string {
  return `${digest(owner.step)}.${digest(resolve(spool))}`;
}

function markerOf(request: ProcessRequest): string {
  return `${markerName(request.owner.run)}=${markerValue(request)}`;
}

function digest(text: string): string {
  return sha256(text).slice(0, 16);
}
