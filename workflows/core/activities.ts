import { ActivityCancellationType, ActivityFailure, ApplicationFailure, proxyActivities } from "@temporalio/workflow";
import type { Activities } from "../../activities/index.ts";

/** The activities, under the name that the Web UI's timeline shows. Their own time limits are in the settings. */
export function step(summary: string): Activities {
  return proxyActivities<Activities>({
    summary,
    startToCloseTimeout: "30 days",
    heartbeatTimeout: "30s",
    // An interrupt is recorded only when every process of the step is gone.
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
    // An activity gives up on its own errors. What is left to retry is a worker that died under it.
    retry: { initialInterval: "200ms", maximumInterval: "3s", maximumAttempts: 100 },
  });
}

/** Like `step`, for quick work on the run's own files, which is never given up. */
export function bookkeeping(summary: string): Activities {
  return proxyActivities<Activities>({
    summary,
    startToCloseTimeout: "30s",
    retry: { initialInterval: "200ms", maximumInterval: "3s" },
  });
}

/** The failure that an activity threw, if it is of this type. */
export function failureOf(error: unknown, type: string): ApplicationFailure | undefined {
  const cause = error instanceof ActivityFailure ? error.cause : undefined;
  return cause instanceof ApplicationFailure && cause.type === type ? cause : undefined;
}
