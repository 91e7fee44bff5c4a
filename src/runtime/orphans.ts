import { ApplicationFailure, type Client } from "@temporalio/client";

const PENDING_ACTIVITY_STATE_STARTED = 2;
const PENDING_ACTIVITY_STATE_CANCEL_REQUESTED = 3;
const HELD_STATES = [PENDING_ACTIVITY_STATE_STARTED, PENDING_ACTIVITY_STATE_CANCEL_REQUESTED];

export function workerIdentity(taskQueue: string): string {
  return `${process.pid}@${taskQueue}`;
}

/**
 * Fails the activities that this queue's earlier workers died holding, so that they retry now and not after their
 * heartbeat timeout. Call it before the new worker polls: until then, no activity held under this queue's name is alive.
 */
export async function failOrphanedActivities(client: Client, taskQueue: string): Promise<void> {
  const query = `TaskQueue = '${taskQueue}' AND ExecutionStatus = 'Running'`;
  const sweeps: Promise<void>[] = [];
  for await (const { workflowId, runId } of client.workflow.list({ query })) {
    // A workflow may end meanwhile, and the heartbeat timeout covers whatever is missed here.
    sweeps.push(sweep(client, taskQueue, workflowId, runId).catch(() => {}));
  }
  await Promise.all(sweeps);
}

async function sweep(client: Client, taskQueue: string, workflowId: string, runId: string): Promise<void> {
  const { raw } = await client.workflow.getHandle(workflowId, runId).describe();
  // The step is not at fault, so it need not back off.
  const failure = ApplicationFailure.create({
    message: "The worker died during this activity.",
    type: "WorkerDied",
    nextRetryDelay: "1ms",
  });
  for (const { activityId, state, lastWorkerIdentity } of raw.pendingActivities ?? []) {
    if (activityId && HELD_STATES.includes(state ?? 0) && lastWorkerIdentity?.endsWith(`@${taskQueue}`)) {
      await client.activity.fail({ workflowId, runId, activityId }, failure);
    }
  }
}
