import { Client } from "@temporalio/client";
import {
  DefaultLogger,
  IllegalStateError,
  NativeConnection,
  Runtime,
  Worker,
  type WorkerOptions,
} from "@temporalio/worker";
import { messageOf } from "../core/errors.ts";
import { type Env, packagePath } from "../system/paths.ts";
import { taskQueueOf } from "./home.ts";
import type { IdleClock } from "./idle.ts";
import { failOrphanedActivities, keepFailingOrphans, workerIdentity } from "./orphans.ts";
import { payloadFiles, pruneUnusedPayloads } from "./payload-files.ts";
import { registerSearchAttributes } from "./search-attributes.ts";
import { probe, type Target } from "./target.ts";

const PREPARE_TIMEOUT_MS = 10_000;

const logger = new DefaultLogger("WARN");

export const TUNING = {
  // With the defaults, a run waits 10 s for a worker that has died, and a cancel takes most of a heartbeat timeout.
  stickyQueueScheduleToStartTimeout: "1s",
  maxHeartbeatThrottleInterval: "500ms",
  defaultHeartbeatThrottleInterval: "500ms",
  shutdownGraceTime: 0,
  shutdownForceTime: "6s",
  workflowThreadPoolSize: 1,
  maxCachedWorkflows: 32,
  maxConcurrentWorkflowTaskExecutions: 16,
} satisfies Partial<WorkerOptions>;

export interface PollingOptions {
  env: Env;
  activities: object;
  workflowBundlePath?: string;
}

export interface RunningWorker {
  /** Rejects if the worker breaks down. */
  stopped: Promise<void>;
  /** Cancels the running activities and waits for them. */
  stop(): Promise<void>;
}

export async function startPolling(options: PollingOptions, target: Target, clock: IdleClock): Promise<RunningWorker> {
  const taskQueue = taskQueueOf(options.env);
  pruneUnusedPayloads(options.env);
  const connection = await connectWorker(target);
  try {
    const creating = Worker.create({
      ...TUNING,
      connection,
      namespace: target.namespace,
      taskQueue,
      identity: workerIdentity(taskQueue),
      activities: options.activities,
      dataConverter: payloadFiles(options.env),
      workflowBundle: { codePath: options.workflowBundlePath ?? packagePath("dist", "workflows.bundle.js") },
      interceptors: { activity: [() => ({ inbound: { execute: (input, next) => clock.during(() => next(input)) } })] },
    });
    const [worker] = await Promise.all([creating, prepare(connection, target, taskQueue)]);
    const stopSweeping = keepFailingOrphans(new Client({ connection, namespace: target.namespace }), taskQueue);
    // A worker that was forced down still holds the connection, which then refuses to close.
    const stopped = worker
      .run()
      .finally(stopSweeping)
      .finally(() => connection.close().catch(() => {}));
    const stop = () => {
      if (worker.getState() === "RUNNING") worker.shutdown();
      return stopped;
    };
    return { stopped, stop };
  } catch (error) {
    await connection.close();
    throw error;
  }
}

/** A cluster is probed first, for an error that names the cause. Kapi's own server has just been seen to answer. */
export async function connectWorker(target: Target): Promise<NativeConnection> {
  const { address, credentials, embedded } = target;
  if (!embedded) await probe(target);
  installRuntime();
  return NativeConnection.connect({ address, ...credentials, grpcCompression: { codec: embedded ? "none" : "gzip" } });
}

/** Neither step is needed to poll, and a cluster may forbid both. */
async function prepare(
  connection: NativeConnection,
  { namespace, embedded }: Target,
  taskQueue: string,
): Promise<void> {
  const warn = (step: string) => (error: unknown) => warnOf(`Could not ${step}`, error);
  await connection.withDeadline(Date.now() + PREPARE_TIMEOUT_MS, () =>
    Promise.all([
      failOrphanedActivities(new Client({ connection, namespace }), taskQueue).catch(
        warn("look for orphaned activities"),
      ),
      embedded || registerSearchAttributes(connection, namespace).catch(warn("register Kapi's search attributes")),
    ]),
  );
}

export function warnOf(what: string, error: unknown): void {
  logger.warn(`${what}: ${messageOf(error)}`);
}

function installRuntime(): void {
  try {
    const logging = { filter: { core: "ERROR", other: "ERROR" }, forward: {} } as const;
    Runtime.install({ logger, telemetryOptions: { logging }, shutdownSignals: [] });
  } catch (error) {
    // A process has one Temporal runtime, and an earlier worker or the host program has set it up.
    if (!(error instanceof IllegalStateError)) throw error;
  }
}
