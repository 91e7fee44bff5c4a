import { setTimeout as sleep } from "node:timers/promises";
import { isThisProcess } from "../system/liveness.ts";
import type { Env } from "../system/paths.ts";
import { endDaemon } from "./daemon.ts";
import { withRuntimeLock } from "./home.ts";
import { type RunningWorker, warnOf } from "./polling.ts";
import { liveRecord, readRecord, removeRecord, type ServerRecord } from "./records.ts";
import { ensureServer, stopServer } from "./server.ts";
import { embeddedTarget, type Target } from "./target.ts";

const TICK_MS = 500;
const TICKS_PER_SERVER_CHECK = 6;

export interface Watched {
  env: Env;
  worker: RunningWorker;
  target: Target;
  /** The server when the worker took over. By the first tick its record may be deleted. */
  server: ServerRecord | undefined;
  isIdle: () => boolean;
  signal: AbortSignal;
}

/** Keeps the server up until the worker is "done", or must follow a server that has "moved" to another port. */
export async function watch(watched: Watched): Promise<"done" | "moved"> {
  const { env, worker, target, signal } = watched;
  const hasStopped = stopFlag(worker);
  let { server } = watched;
  for (let tick = 1; !signal.aborted && !hasStopped(); tick++) {
    if (!isThisProcess(readRecord(env, "worker"))) return abandon(watched, server);
    if (watched.isIdle() && (await retire(watched))) return "done";
    if (target.embedded && tick % TICKS_PER_SERVER_CHECK === 0) {
      server = (await revivedServer(watched)) ?? server;
      if (hasMoved(server, target)) return "moved";
    }
    await sleep(TICK_MS, undefined, { signal }).catch(() => {});
  }
  return "done";
}

function hasMoved(server: ServerRecord | undefined, target: Target): boolean {
  return server?.ready === true && embeddedTarget(server.port).address !== target.address;
}

function stopFlag(worker: RunningWorker): () => boolean {
  let stopped = false;
  const raise = () => {
    stopped = true;
  };
  worker.stopped.then(raise, raise);
  return () => stopped;
}

function retire({ env, worker, isIdle, signal }: Watched): Promise<boolean> {
  const stopAll = async () => {
    // A command may have come in during the wait for the lock.
    if (!isIdle()) return false;
    await worker.stop();
    await stopServer(env);
    removeRecord(env, "worker");
    return true;
  };
  return withRuntimeLock(env, stopAll, signal);
}

async function revivedServer({ env, signal }: Watched): Promise<ServerRecord | undefined> {
  try {
    if (!liveRecord(env, "server")?.ready) await withRuntimeLock(env, () => ensureServer(env), signal);
  } catch (error) {
    if (!signal.aborted) warnOf("Could not restart the Temporal server", error);
  }
  return liveRecord(env, "server");
}

/** The home was deleted. With its records gone, nobody else could find the server to stop it. */
async function abandon({ env, worker }: Watched, server: ServerRecord | undefined): Promise<"done"> {
  await worker.stop();
  if (server && readRecord(env, "server")?.pid !== server.pid) await endDaemon(env, "server", server);
  return "done";
}
