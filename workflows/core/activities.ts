import { ActivityCancellationType, ActivityFailure, ApplicationFailure, proxyActivities } from "@temporalio/workflow";
import type { Activities, Steps } from "../../activities/index.ts";

/** A run's activities, each of which takes its input alone. */
export type RunActivities = {
  [Name in keyof Steps]: Steps[Name] extends (ctx: never, ...input: infer Input) => infer Output
    ? (...input: Input) => Promise<Awaited<Output>>
    : never;
};

/** The activities, under the label that the Web UI's timeline shows. Their own time limits are in the settings. */
export function labelledActivities(summary: string): Record<string, (...args: unknown[]) => Promise<unknown>> {
  return proxyActivities({
    summary,
    startToCloseTimeout: "30 days",
    heartbeatTimeout: "30s",
    // An interrupt is recorded only when every process of the step is gone.
    cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
    // An activity gives up on its own errors. What is left to retry is a worker that died under it, or a
    // sleep, from which a closed laptop wakes briefly many times a night.
    retry: { initialInterval: "200ms", maximumInterval: "3s", maximumAttempts: 1000 },
  });
}

/** Quick work on the run's own files, which is retried without end. It sees the state as it was last saved. */
export function bookkeeping(summary: string): Pick<Activities, "admit" | "authenticate" | "hashFiles" | "save"> {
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
