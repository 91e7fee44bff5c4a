import { closeSync } from "node:fs";
import { isThisProcess, markOf } from "../system/liveness.ts";
import { holdPipe } from "../system/liveness-pipe.ts";
import type { Env } from "../system/paths.ts";
import { isBackgroundWorker } from "./environment.ts";
import { withRuntimeLock } from "./home.ts";
import { type IdleClock, idleClock } from "./idle.ts";
import { type PollingOptions, type RunningWorker, startPolling } from "./polling.ts";
import {
  liveRecord,
  pipePath,
  readRecord,
  removeRecord,
  type WorkerKind,
  type WorkerRecord,
  writeRecord,
} from "./records.ts";
import { ensureServer } from "./server.ts";
import { configuredCluster, fingerprintOf, probe, type Target } from "./target.ts";
import { type Watched, watch } from "./watch.ts";
import { currentBuildId, stopWorker, workerInTheWay } from "./worker-process.ts";

export const STOP_SIGNALS = ["SIGTERM", "SIGINT", "SIGHUP"] as const;

export interface WorkerOptions extends PollingOptions {
  /** Whether some run sleeps on a timer, which keeps an otherwise idle runtime up. */
  hasTimers: () => boolean;
}

/** Runs this home's worker inside the calling program, until that stops it. */
export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  const { env } = options;
  const clock = idleClock(env, options.hasTimers);
  const { worker } = await withRuntimeLock(env, () => takeOver(options, "hosted", clock));
  const stopped = worker.stopped.finally(() => resign(env));
  return {
    stopped,
    stop: () =>
      worker.stop().then(
        () => stopped,
        () => stopped,
      ),
  };
}

/** Makes this process the home's worker, until it is signalled or, in the background, has nothing left to do. */
export async function runWorker(options: WorkerOptions): Promise<void> {
  const shutdown = new AbortController();
  const onSignal = () => shutdown.abort();
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  try {
    await serve(options, shutdown.signal);
  } catch (error) {
    if (error !== shutdown.signal.reason) throw error;
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
  }
}

async function serve(options: WorkerOptions, signal: AbortSignal): Promise<void> {
  const { env } = options;
  const kind = isBackgroundWorker(env) ? "background" : "foreground";
  const clock = idleClock(env, options.hasTimers);
  const isIdle = () => kind === "background" && clock.isIdle();
  for (;;) {
    const { worker, target, server } = await withRuntimeLock(env, () => takeOver(options, kind, clock), signal);
    const outcome = await watch({ env, worker, target, server, isIdle, signal }).finally(worker.stop);
    if (outcome === "done") return;
  }
}

/** The caller holds the runtime lock. */
async function takeOver(
  options: WorkerOptions,
  kind: WorkerKind,
  clock: IdleClock,
): Promise<Pick<Watched, "worker" | "target" | "server">> {
  const { env } = options;
  const recorded = liveRecord(env, "worker");
  const isThisOne = recorded !== undefined && isThisProcess(recorded) && recorded.kind !== "hosted";
  const rival = isThisOne ? undefined : recorded;
  if (rival && (kind === "background" || rival.kind !== "background")) throw workerInTheWay(rival);

  const target = (await configuredCluster(env)) ?? (await ensureServer(env));
  if (rival) {
    // The running worker is kept if the cluster turns out to be unreachable.
    await probe(target);
    await stopWorker(env);
  }
  const buildId = isThisOne ? recorded.buildId : currentBuildId();
  const server = liveRecord(env, "server");
  const worker = await startPolling(options, target, clock);
  const pipe = holdPipe(pipePath(env, "worker"));
  // Any other worker keeps it until its process ends.
  if (pipe !== undefined && kind === "hosted") void Promise.allSettled([worker.stopped]).then(() => closeSync(pipe));
  writeRecord(env, "worker", { ...markOf(process.pid), kind, buildId, link: linkTo(target) });
  return { worker, target, server };
}

function linkTo(target: Target): WorkerRecord["link"] {
  const { address, namespace, embedded } = target;
  return { address, namespace, embedded, fingerprint: fingerprintOf(target) };
}

function resign(env: Env): void {
  if (isThisProcess(readRecord(env, "worker"))) removeRecord(env, "worker");
}
