import type { Client } from "@temporalio/client";
import type { Env } from "../system/paths.ts";
import { noteUse, type Progress, taskQueueOf, withRuntimeLock } from "./home.ts";
import { payloadFiles } from "./payload-files.ts";
import { requireRuntimeInReach } from "./reach.ts";
import { liveRecord } from "./records.ts";
import { ensureServer } from "./server.ts";
import { type RuntimeStatus, runtimeStatus } from "./status.ts";
import { configuredCluster, connect, type Target } from "./target.ts";
import { ensureWorker, launchWorkerIfNone, stopWorker, workerIsPolling } from "./worker-process.ts";

export interface Runtime {
  client: Client;
  taskQueue: string;
  status: RuntimeStatus;
  /** Closes this client's connection. The server and the worker run on. */
  close(): Promise<void>;
}

/** Starts whatever is not running, and resolves once the worker polls. Each call restarts the idle clock. */
export async function ensureRuntime(env: Env, onProgress?: Progress): Promise<Runtime> {
  const wasRunning = runtimeStatus(env).running;
  try {
    return await openRuntime(env, onProgress);
  } catch (error) {
    // A process that was already dying can pass for alive a moment longer.
    if (wasRunning && !runtimeStatus(env).running) return openRuntime(env, onProgress);
    throw error;
  }
}

async function openRuntime(env: Env, onProgress?: Progress): Promise<Runtime> {
  const target = (await configuredCluster(env)) ?? (await bringUpEmbedded(env, onProgress));
  const connection = await connect(target).catch((error: unknown) => {
    // A sandbox with a network of its own cannot reach a server that is well.
    if (target.embedded) requireRuntimeInReach(env);
    throw error;
  });
  try {
    // Only now, so that a mistyped address does not cost the user a working worker.
    if (!target.embedded) await whileInUse(env, () => ensureWorker(env, target, onProgress));
    await workerIsPolling(env);
    const { Client } = await import("@temporalio/client");
    return {
      client: new Client({ connection, namespace: target.namespace, dataConverter: payloadFiles(env) }),
      taskQueue: taskQueueOf(env),
      status: runtimeStatus(env),
      close: () => connection.close(),
    };
  } catch (error) {
    await connection.close();
    throw error;
  }
}

function bringUpEmbedded(env: Env, onProgress?: Progress): Promise<Target> {
  return whileInUse(env, async () => {
    try {
      const target = await ensureServer(env, { onProgress, meanwhile: () => launchWorkerIfNone(env, onProgress) });
      await ensureWorker(env, target, onProgress);
      return target;
    } catch (error) {
      if (liveRecord(env, "worker")?.link === null) await stopWorker(env);
      throw error;
    }
  });
}

/** An idle worker decides to stop under the same lock, so it either sees this use or is gone before `work` looks. */
function whileInUse<T>(env: Env, work: () => Promise<T>): Promise<T> {
  return withRuntimeLock(env, async () => {
    const result = await work();
    noteUse(env);
    return result;
  });
}
