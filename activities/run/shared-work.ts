import { setTimeout as sleep } from "node:timers/promises";
import { ApplicationFailure, type Context } from "@temporalio/activity";
import { awakeMs } from "../../src/system/awake-clock.ts";

const PENDING_ACTIVITY_STATE_SCHEDULED = 1;
const PENDING_ACTIVITY_STATE_STARTED = 2;
/** Longer than the heartbeat timeout, after which the server retries at the latest. */
const RETRY_WAIT_MS = 45_000;
const RECHECK_MS = 200;
const ANSWER_MS = 5000;

/**
 * An activity's work, which outlives the try that began it. After a sleep or a server outage Temporal times the try
 * out, though its agent is well. The work then goes on, and the retry takes it over.
 */
export class SharedWork<Result> {
  readonly result: Promise<Result>;
  readonly #abort = new AbortController();
  #owner: Context | undefined;

  constructor(work: (signal: AbortSignal) => Promise<Result>) {
    this.result = work(this.#abort.signal);
  }

  get isAborted(): boolean {
    return this.#abort.signal.aborted;
  }

  /** The work's outcome. From now on it is this try whose cancellation ends the work. */
  join(context: Context): Promise<Result> {
    this.#owner = context;
    return new Promise((resolve, reject) => {
      let isOver = false;
      this.result.then(resolve, reject).finally(() => {
        isOver = true;
      });
      context.cancelled.catch(async () => {
        if (isOver) return;
        const goesOn = hasLapsed(context) && (await awaitsRetry(context));
        if (!goesOn && this.#owner === context) return this.#abort.abort(context.cancellationSignal.reason);
        // Frees the try's slot, which the retry may need.
        reject(ApplicationFailure.create({ type: "TryLapsed", message: "The try timed out.", nextRetryDelay: "1ms" }));
        await this.#abortUnlessTakenOver(context);
      });
    });
  }

  async #abortUnlessTakenOver(context: Context): Promise<void> {
    const deadline = awakeMs() + RETRY_WAIT_MS;
    while (this.#owner === context && awakeMs() < deadline && (await awaitsRetry(context)))
      await sleep(RECHECK_MS, undefined, { ref: false });
    if (this.#owner === context) this.#abort.abort(context.cancellationSignal.reason);
  }
}

function hasLapsed({ cancellationDetails: details }: Context): boolean {
  return Boolean(details && (details.notFound || details.timedOut) && !details.cancelRequested);
}

/** A try is also "not found" when its workflow was terminated or reset. Only the server can tell the cases apart. */
async function awaitsRetry(context: Context): Promise<boolean> {
  const { workflowExecution, activityId } = context.info;
  if (!workflowExecution) return false;
  try {
    const { client } = context;
    const handle = client.workflow.getHandle(workflowExecution.workflowId, workflowExecution.runId);
    const { status, raw } = await client.withDeadline(Date.now() + ANSWER_MS, () => handle.describe());
    const pending = raw.pendingActivities?.find((activity) => activity.activityId === activityId);
    const isHere =
      pending?.state === PENDING_ACTIVITY_STATE_STARTED && pending.lastWorkerIdentity?.startsWith(`${process.pid}@`);
    return status.name === "RUNNING" && (pending?.state === PENDING_ACTIVITY_STATE_SCHEDULED || Boolean(isHere));
  } catch (error) {
    // A server that is silent or down has decided nothing yet.
    return error instanceof Error && error.name === "ServiceError";
  }
}
