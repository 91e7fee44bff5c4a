import { ActivityCancellationType, ActivityFailure, proxyActivities, TimeoutFailure } from "@temporalio/workflow";
import type { Activities } from "../../activities/index.ts";
import type { PoolActivities } from "../../activities/pool/away.ts";
import type { PoolStep } from "../../activities/pool/home.ts";
import { type Placement, poolQueue } from "../../src/domain/calls.ts";
import { step } from "../core/activities.ts";
import { Blocked, type Run } from "../core/run.ts";

const LONGEST_WAIT_FOR_A_WORKER = "1 hour";

/** The steps of a task, done by the project's own worker or, in a run with a pool, by whichever of its workers is free. */
export function worksite(run: Run<"ralph">, label: string): Pick<Activities, PoolStep> {
  const { pool } = run.work;
  if (!pool) return step(label);
  const away =
    (name: PoolStep) =>
    async (uid: string, input: Placement): Promise<never> => {
      const parcel = await step(`send: ${label}`).dispatch(uid, { name, input });
      await onPool(pool, label)
        .runParcel(uid, parcel)
        .catch((error: unknown) => {
          const cause = error instanceof ActivityFailure ? error.cause : undefined;
          if (!(cause instanceof TimeoutFailure && cause.timeoutType === "SCHEDULE_TO_START")) throw error;
          const next = `Start one with kapi worker --pool ${pool} --remote <url>. Then: kapi resume ${run.number}`;
          throw new Blocked({
            reason: "no_pool_worker",
            message: `No worker of the pool ${pool} was free for ${LONGEST_WAIT_FOR_A_WORKER}.`,
            next,
          });
        });
      return (await step(`fetch: ${label}`).collect(uid, parcel)) as never;
    };
  return {
    buildTask: away("buildTask"),
    proveTask: away("proveTask"),
    reviewTask: away("reviewTask"),
    resolveTask: away("resolveTask"),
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
