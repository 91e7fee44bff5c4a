import type { AgentFailure } from "./agent.ts";
import type { AgentSpend } from "./budget.ts";
import type { Caveat } from "./caveats.ts";
import type { CallReport } from "./events.ts";
import type { Reference } from "./evidence.ts";

/** Where in the run a piece of work happens. */
export interface Placement {
  /** The idempotency key, unique in the run: a step with a stored result is not repeated. */
  step: string;
  /** What people see, such as "build task a, attempt 2". */
  label: string;
  /** Which of the run's worktrees, from 1. */
  slot: number;
  task?: string;
}

export interface RoleCall extends Placement {
  phase: string;
  attempt: number;
  /** 0 for the role's own backend, then its fallbacks in order. */
  backend: number;
}

export type CallOutcome<T> = { call: CallReport; total: AgentSpend; caveats?: Caveat[] } & (
  | { value: T; failure?: undefined }
  | { failure: AgentFailure; fallback: string | undefined }
);

/** Sections of a prompt, by heading. A plain string is a reference whose content may change. */
export type PromptSections = Record<string, readonly (string | Reference | { text: string })[]>;

/** A role's result, cut down to fit Temporal's history, and a reference to the full result. */
export interface Opinion<T> {
  result: T;
  reference: Reference;
  /** For a critic: it has no serious finding, and the config asks for no arbiter. */
  isConsensus?: true;
}

/** The failure type of an activity whose workflow execution no longer matches the run's files. */
export const SUPERSEDED = "Superseded";
/** Asks an execution to find out whether it is superseded. It grants nothing, so it is not signed. */
export const RECHECK_SIGNAL = "recheck";
/** The failure type of an activity that blocks the run. Its detail is a `Blocker`. */
export const BLOCKED = "Blocked";

/** What opens a round of consensus: a proposal, Kapi's refusal of one, or a question that must be answered first. */
export type ProposalOutcome =
  { proposal: Reference; context?: PromptSections } | { refusal: Reference; summary: string } | { question: string };

export function poolQueue(name: string): string {
  return `kapi-pool-${name}`;
}

/** What an activity returns when its workflow asks for the run's working time too. */
export interface MeteredResult {
  metered: { result: unknown; seconds: number };
}
