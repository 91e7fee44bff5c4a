import { evidenceIn, type RecordedEvent } from "../core/events.ts";
import type { Finding } from "../core/results.ts";
import type { Checkpoint } from "../core/run.ts";
import { snapshotOf } from "../core/snapshot.ts";
import { oneLine, unique } from "../text/text.ts";

/** A line of `reward-ledger.jsonl`, written when a run ends. */
export interface RunOutcome {
  type: "ended";
  run: string;
  uid: string;
  at: string;
  mode: string;
  status: string;
  strategy: string;
  /** The backend that answered, by role. */
  backends: Record<string, string>;
  maxWorkers: number;
  maxAttempts: number;
  /** For each task that was begun. */
  attempts: { count: number; completed: boolean }[];
  conflicts: number;
  costUsd: number;
  unpricedCalls: number;
  seconds: number;
  findings: Pick<Finding, "severity" | "message" | "file">[];
  /** Why attempts were rejected. */
  rejections: string[];
  /** Commands that failed only on a final commit. */
  lateFailures: string[];
}

/** The line that follows when the run reaches `dev`. */
export interface Merged {
  type: "merged";
  run: string;
  uid: string;
  at: string;
  cleanly: boolean;
}

export type Reward = RunOutcome | Merged;

const MOST_FINDINGS = 100;

export function outcomeOf(
  state: Checkpoint,
  events: readonly RecordedEvent[],
  about: { strategy: string; findings: readonly Finding[] },
): RunOutcome {
  const calls = events.flatMap((event) =>
    event.type === "agent_finished" && event.call.outcome === "ok" ? [event.call] : [],
  );
  const evidence = evidenceIn(events);
  const tasks = snapshotOf(state).tasks ?? [];
  return {
    type: "ended",
    run: state.id,
    uid: state.uid,
    at: state.updatedAt,
    mode: state.mode,
    status: state.status,
    strategy: about.strategy,
    backends: Object.fromEntries(calls.map(({ role, adapter }) => [role, adapter])),
    maxWorkers: state.budget.maxWorkers,
    maxAttempts: state.budget.maxAttempts,
    attempts: tasks
      .filter(({ attempts }) => attempts > 0)
      .map(({ attempts, status }) => ({ count: attempts, completed: status === "completed" })),
    conflicts: calls.filter(({ role }) => role === "resolver").length,
    costUsd: state.spend.costUsd,
    unpricedCalls: state.spend.unpricedCalls,
    seconds: state.spend.activeSeconds,
    findings: about.findings
      .slice(0, MOST_FINDINGS)
      .map(({ severity, message, file }) => ({ severity, message: oneLine(message, 400), file })),
    rejections: unique(events.flatMap((event) => (event.type === "attempt_rejected" ? event.rejection.reason : []))),
    lateFailures: unique(
      evidence.flatMap(({ kind, verdict, command }) =>
        kind === "closeout" && verdict === "fail" && command && !/\n|…$|\[redacted]/.test(command) ? command : [],
      ),
    ),
  };
}
