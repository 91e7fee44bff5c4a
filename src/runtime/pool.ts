import { join } from "node:path";
import { Worker } from "@temporalio/worker";
import { createPoolActivities, type PoolDependencies } from "../../activities/pool/worker.ts";
import { POOL_STEPS } from "../../activities/ralph/pool.ts";
import { poolQueue } from "../core/calls.ts";
import { KapiError } from "../core/errors.ts";
import { listFolder } from "../system/files.ts";
import { endProcesses } from "../system/process.ts";
import { connectWorker, TUNING } from "./polling.ts";
import { configuredCluster } from "./target.ts";
import { STOP_SIGNALS } from "./worker.ts";

/** Serves a pool's task queue until the process is signalled. It runs no workflow, and keeps nothing that a run needs. */
export async function servePool(
  name: string,
  slots: number,
  deps: PoolDependencies,
  onReady: () => void,
): Promise<void> {
  const target = await configuredCluster(deps.env);
  if (!target)
    throw new KapiError(
      "no_cluster",
      "A pool worker needs the cluster that the project uses.",
      "Set TEMPORAL_ADDRESS, or a Temporal profile.",
    );
  const connection = await connectWorker(target);
  // The jobs that a killed worker left running here have been given to another worker by now.
  for (const run of listFolder(join(deps.home, "pool"))) await endProcesses({ run });
  const worker = await Worker.create({
    ...TUNING,
    connection,
    namespace: target.namespace,
    taskQueue: poolQueue(name),
    activities: createPoolActivities(deps, POOL_STEPS),
    maxConcurrentActivityTaskExecutions: slots,
    maxConcurrentActivityTaskPolls: 1,
  });
  const stop = (): void => void (worker.getState() === "RUNNING" && worker.shutdown());
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  onReady();
  await worker.run().finally(() => connection.close());
}
