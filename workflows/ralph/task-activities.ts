import { ActivityCancellationType, ActivityFailure, proxyActivities, TimeoutFailure } from "@temporalio/workflow";
import type { PoolActivities } from "../../activities/pool/worker.ts";
import type { PoolStep } from "../../activities/ralph/pool.ts";
import { type Placement, poolQueue } from "../../src/core/calls.ts";
import type { RunActivities } from "../core/activities.ts";
import type { Run } from "../core/run.ts";

const LONGEST_WAIT_FOR_A_WORKER = "1 hour";

/** The steps of a task, done by the project's own worker or, in a run with a pool, by whichever of its workers is free. */
export function taskActivities(run: Run<"ralph">, label: string): Pick<RunActivities, PoolStep> {
  const { pool } = run.work;
  if (!pool) return run.step(label);
  const remotely =
    (name: PoolStep) =>
    async (input: Placement): Promise<never> => {
      const job = await run.step(`send: ${label}`).dispatch({ name, input });
      await onPool(pool, label)
        .runParcel(run.uid, job)
        .catch((error: unknown) => {
          const cause = error instanceof ActivityFailure ? error.cause : undefined;
          if (!(cause instanceof TimeoutFailure && cause.timeoutType === "SCHEDULE_TO_START")) throw error;
          const next = `Start one with kapi worker --pool ${pool} --remote <url>. Then: kapi resume ${run.number}`;
          throw run.blocked({
            reason: "no_pool_worker",
            message: `No worker of the pool ${pool} was free for ${LONGEST_WAIT_FOR_A_WORKER}.`,
            next,
          });
        });
      return (await run.step(`fetch: ${label}`).collect(job)) as never;
    };
  return {
    buildTask: remotely("buildTask"),
    proveTask: remotely("proveTask"),
    reviewTask: remotely("reviewTask"),
    resolveTask: remotely("resolveTask"),
    reviewBranch: remotely("reviewBranch"),
  };
}

function onPool(pool: string, summary: string): PoolActivities {
  return proxyActivities<PoolActivities>({
    summary,
    taskQueue: poolQueue(pool),
    scheduleToStartTimeout: LONGEST_WAIT_FOR_A_WORKER,
    startToCloseTimeout: "30 days",
    // Nobody restarts another machine's worker, so silence is the only sign that it has died.
    heartbeatTimeout: "10s",
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
    retry: { initialInterval: "200ms", maximumAttempts: 10 },
  });
}
