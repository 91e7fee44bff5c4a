import { ApplicationFailure, type Client } from "@temporalio/client";

const PENDING_ACTIVITY_STATE_STARTED = 2;
const PENDING_ACTIVITY_STATE_CANCEL_REQUESTED = 3;
const HELD_STATES = [PENDING_ACTIVITY_STATE_STARTED, PENDING_ACTIVITY_STATE_CANCEL_REQUESTED];

/**
 * A sweep can miss: the list of workflows lags behind a start, and a poll that a dead worker left open can still take a
 * task. So it is repeated after these times.
 */
const LATER_SWEEPS_MS = [1000, 4000, 12_000];

export function workerIdentity(taskQueue: string): string {
  return `${process.pid}@${taskQueue}`;
}

/**
 * Fails the activities that this queue's earlier workers died holding, so that they retry now and not after their
 * heartbeat timeout. `alive` is the identity of the worker that polls now, if one does.
 */
export async function failOrphanedActivities(client: Client, taskQueue: string, alive?: string): Promise<void> {
  const query = `TaskQueue = '${taskQueue}' AND ExecutionStatus = 'Running'`;
  const isDead = (identity: string): boolean => identity.endsWith(`@${taskQueue}`) && identity !== alive;
  const sweeps: Promise<void>[] = [];
  for await (const { workflowId, runId } of client.workflow.list({ query })) {
    // A workflow may end meanwhile, and the heartbeat timeout covers whatever is missed here.
    sweeps.push(sweep(client, { workflowId, runId }, isDead).catch(() => {}));
  }
  await Promise.all(sweeps);
}

/** Repeats the sweep while a worker polls. Returns a function that stops it. */
export function keepFailingOrphans(client: Client, taskQueue: string): () => void {
  const again = (): Promise<void> =>
    failOrphanedActivities(client, taskQueue, workerIdentity(taskQueue)).catch(() => {});
  const timers = LATER_SWEEPS_MS.map((ms) => setTimeout(again, ms).unref());
  return () => timers.forEach(clearTimeout);
}

async function sweep(
  client: Client,
  { workflowId, runId }: { workflowId: string; runId: string },
  isDead: (identity: string) => boolean,
): Promise<void> {
  const { raw } = await client.workflow.getHandle(workflowId, runId).describe();
  // The step is not at fault, so it need not back off.
  const failure = ApplicationFailure.create({
    message: "The worker died during this activity.",
    type: "WorkerDied",
    nextRetryDelay: "1ms",
  });
  for (const { activityId, state, lastWorkerIdentity } of raw.pendingActivities ?? []) {
    if (activityId && HELD_STATES.includes(state ?? 0) && isDead(lastWorkerIdentity ?? "")) {
      await client.activity.fail({ workflowId, runId, activityId }, failure);
    }
  }
}
