import { count, oneLine } from "../text/text.ts";
import type { RecordedEvent } from "./events.ts";
import type { Checkpoint } from "./run.ts";
import { hasEnded, isWorking } from "./run.ts";

export interface Notice {
  /** The same for every event that gives this news, so that it is told once. */
  key: string;
  title: string;
  text: string;
}

/** What to tell a person, if these events have left the run waiting for them or ended. */
export function noticeOf(run: Checkpoint, events: readonly RecordedEvent[]): Notice | undefined {
  const stop = events.findLast(({ type }) => ["decision_requested", "question_asked", run.status].includes(type));
  if (!stop || isWorking(run)) return undefined;
  const notice = (key: string, state: string, text: string): Notice => ({
    key,
    title: `${run.project}: ${run.id} ${state}`,
    text: oneLine(text, 300),
  });
  if (run.pendingDecision)
    return notice(`${run.pendingDecision.id}-${run.approvals.length}`, "needs your approval", run.goal);
  if (run.pendingQuestion) return notice(run.pendingQuestion.id, "has a question", run.pendingQuestion.text);
  const caveats = run.caveats?.length ? `, with ${count(run.caveats.length, "caveat")}` : "";
  return notice(String(stop.seq), `is ${run.status}${hasEnded(run) ? caveats : ""}`, run.blocker?.message ?? run.goal);
}

/** In a run's folder: why notices failed. */
export const NOTIFY_LOG = "logs/notify.log";
