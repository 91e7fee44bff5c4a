import type { Modes } from "../modes/rules.ts";
import type { FailureKind } from "./agent.ts";
import type { AgentSpend, Budget } from "./budget.ts";
import type { Caveat } from "./caveats.ts";
import type { Evidence, Reference } from "./evidence.ts";
import type { Stage } from "./gates.ts";
import type { PhaseOf } from "./modes.ts";
import type { Role } from "./roles.ts";
import type { Blocker, Checkpoint, Decision, Mode, Question, Receipt } from "./run.ts";

/** One call of a role, however it went. */
export interface CallReport {
  role: Role;
  adapter: string;
  outcome: "ok" | FailureKind;
  seconds: number;
  costUsd: number | null;
  /** SHA-256 by skill name. */
  skills: Record<string, string>;
  /** The paths that a read-only role changed. The changes were discarded. */
  discarded?: string[];
  /** The tool calls that the agent's own permission rules denied. */
  denied?: string[];
  /** The first thing that the sandbox was seen to deny, and the setting that lifts it. */
  sandboxDenial?: string;
  log: string;
}

export type CoreEvent =
  | { type: "run_started"; mode: Mode; goal: string }
  | { type: "phase_entered"; phase: PhaseOf<Mode>; stage: Stage }
  | { type: "decision_requested"; decision: Decision }
  | { type: "approved"; decision: Decision; by: string }
  | { type: "revised"; text: Reference; summary: string; by: string }
  | { type: "steered"; text: Reference; summary: string; by: string }
  | { type: "question_asked"; question: Question }
  | { type: "answered"; question: Question; answer: Reference; summary: string }
  | { type: "agent_finished"; label: string; task?: string; call: CallReport; total: AgentSpend }
  | { type: "fell_back"; role: Role; from: string; to: string; reason: string }
  | { type: "wait_started"; until: string; reason: string }
  | { type: "wait_ended" }
  | { type: "queued"; queue: string }
  | { type: "turn_taken" }
  | { type: "budget_warning"; gauge: string; reading: string }
  | { type: "evidence_recorded"; evidence: Evidence[] }
  | { type: "event_lost" }
  | { type: "head_moved"; head: string }
  | { type: "artifact_written"; artifact: string; sha256: string; by: string }
  | { type: "integrated"; by: string; commit: string }
  | { type: "dismissed" }
  | { type: "linked"; links: Record<string, string> }
  | { type: "stop_requested"; stop: NonNullable<Checkpoint["stopping"]> }
  | { type: "resumed"; budget: Partial<Budget>; allow?: string[] }
  | Stop;

export type Stop = { total?: AgentSpend } & (
  | { type: "blocked"; blocker: Blocker }
  | { type: "completed" }
  | { type: "failed"; blocker: Blocker }
  | { type: "cancelled" }
);

export type RunEvent = (CoreEvent | Modes[Mode]["event"]) & {
  /** Names a step that may be entered again. Its event counts once. */
  step?: string;
  /** Added to the run's. */
  caveats?: Caveat[];
  /** The command that caused this. */
  receipt?: Receipt;
};

/** A line of `events.jsonl`. */
export type RecordedEvent = {
  seq: number;
  at: string;
  /** The working time that the worker has measured since the event before. Version 0.1 measured none. */
  workedSeconds?: number;
} & RunEvent;

export function evidenceIn(events: readonly RecordedEvent[]): Evidence[] {
  return events.flatMap((event) => (event.type === "evidence_recorded" ? event.evidence : []));
}
