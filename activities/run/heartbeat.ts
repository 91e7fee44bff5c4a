import { ApplicationFailure, Context } from "@temporalio/activity";
import { BLOCKED } from "../../src/core/calls.ts";
import { KapiError, messageOf } from "../../src/core/errors.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { digest, numberOf } from "../../src/core/names.ts";
import type { Blocker } from "../../src/core/run.ts";
import { createRedactor, type Redactor } from "../../src/text/redact.ts";
import { clip } from "../../src/text/text.ts";
import { SharedWork } from "./shared-work.ts";

/** The try that began the work. The signal is that of whichever try has the work now. */
export type ActivityTry = Pick<Context, "info" | "cancellationSignal">;

const HEARTBEAT_MS = 500;
const TRIES_BEFORE_BLOCKING = 3;

/** Makes an activity that heartbeats, does its work once at a time, and fails in words that a person can act on. */
export function withHeartbeat<Args extends unknown[], Result>(
  work: (context: ActivityTry, ...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  const running = new Map<string, SharedWork<Result>>();
  const workFor = ({ info }: Context, args: Args): SharedWork<Result> => {
    const key = invocationOf({ info });
    const earlier = running.get(key);
    if (earlier && !earlier.isAborted) return earlier;
    // A retry can arrive while the work before it is still winding down.
    const shared = new SharedWork((cancellationSignal) =>
      Promise.allSettled([earlier?.result]).then(() => work({ info, cancellationSignal }, ...args)),
    );
    running.set(key, shared);
    void Promise.allSettled([shared.result]).then(() => running.get(key) === shared && running.delete(key));
    return shared;
  };
  return async (...args) => {
    const context = Context.current();
    const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
    const shared = workFor(context, args);
    try {
      return await shared.join(context);
    } catch (error) {
      if (shared.isAborted && context.cancellationSignal.aborted) return await context.cancelled;
      throw failureFor(error, context);
    } finally {
      clearInterval(heartbeat);
    }
  };
}

export function failureFor(
  error: unknown,
  { info }: ActivityTry,
  ctx?: { redact: Redactor; state: { id: string } },
): ApplicationFailure {
  if (error instanceof ApplicationFailure) return error;
  const message = clip((ctx?.redact ?? createRedactor(process.env)).all(messageOf(error)), LIMITS.historyChars);
  const resume = `kapi resume ${ctx ? numberOf(ctx.state.id) : "<run>"}`;
  const known = error instanceof KapiError;
  const blocker: Blocker = {
    reason: known ? error.code : "error",
    message,
    next: `${known ? error.next : "Fix the cause."} Then: ${resume}`,
  };
  // Events must reach the disk in the end, however long it stays full.
  const giveUp = info.activityType !== "save" && (known || info.attempt >= TRIES_BEFORE_BLOCKING);
  return ApplicationFailure.create({ type: BLOCKED, message, details: [blocker], nonRetryable: giveUp });
}

export function invocationOf({ info }: Pick<Context, "info">): string {
  return digest(`${info.workflowExecution?.runId}/${info.activityId}`);
}
