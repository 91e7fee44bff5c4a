import type { Modes } from "../modes/rules.ts";
import { type Budget, NO_SPEND, type Spend } from "./budget.ts";
import type { Caveat } from "./caveats.ts";
import type { Evidence, Reference } from "./evidence.ts";
import type { PhaseOf } from "./modes.ts";
import type { RiskLevel } from "./risk.ts";

export const SCHEMA_VERSION = 1;

export type Mode = keyof Modes;

/** What each mode keeps beside the state that all modes share. */
export type Work = { [M in Mode]: Modes[M]["work"] };

export type Status = "active" | "blocked" | "completed" | "failed" | "cancelled" | "integrated";
export type DecisionKind = Modes[Mode]["decision"];

export interface Decision {
  kind: DecisionKind;
  /** A hash of the screen and of every file in `covers`. */
  id: string;
  risk: RiskLevel;
  /** Whether objections or gaps remain. `--yes` never approves these. */
  contested: boolean;
  /** SHA-256 by file name. */
  covers: Record<string, string>;
}

export interface Approval extends Pick<Decision, "kind" | "id" | "covers"> {
  by: string;
  at: string;
}

export interface Question {
  /** Tells one question from the next, so that a late answer cannot land on the wrong one. */
  id: string;
  text: string;
  /** The task whose builder asks. */
  task?: string;
}

export interface Blocker<Reason extends string = string> {
  reason: Reason;
  message: string;
  next: string;
}

export interface Base {
  name: string;
  commit: string;
  /** Whether the checkout had uncommitted changes, which the run leaves out. */
  dirty: boolean;
  /** Set when the default branch has commits that the base lacks. */
  behind?: { branch: string; commits: number };
}

export interface Receipt {
  nonce: string;
  sentAt: number;
}

/** The whole state of a run: the workflow's input, the continue-as-new argument and `state.json`. */
export interface Checkpoint<M extends Mode = Mode> {
  schemaVersion: typeof SCHEMA_VERSION;
  id: string;
  /** Unique across projects. Activities find the run by it. */
  uid: string;
  mode: M;
  project: string;
  workflowId: string;
  /** Redacted and clipped; `goal.md` has the full text. */
  goal: string;
  dir: string;
  worktree: string;
  branch: string | null;
  base: Base;
  /** The newest commit that the run has accepted. */
  head: string;

  seq: number;
  createdAt: string;
  updatedAt: string;
  status: Status;
  phase: PhaseOf<M>;
  pendingDecision: Decision | null;
  pendingQuestion: Question | null;
  blocker: Blocker | null;
  /** Set while an agent's backend refuses calls. */
  waiting: { until: string; reason: string } | null;
  /** The semaphore that the run is waiting on, behind other runs. */
  queued: string | null;
  /** How a person has asked the run to stop, until its step has ended. */
  stopping: { type: "blocked" | "failed"; blocker: Blocker } | null;

  budget: Budget;
  spend: Spend;
  /** Advice from earlier runs, for the approval screen. */
  hints: string[];
  /** The gauges that have passed their warning mark. */
  warnings: string[];
  /** `--yes`, until it is used or a person steps in. */
  autoApprove: boolean;
  approvals: Approval[];
  revisions: Reference[];
  answers: { question: Question; answer: Reference }[];
  /** What `kapi steer` has said, oldest first. */
  steering?: Reference[];
  /** How often the run has left `blocked`. */
  resumes: number;
  /** The latest evidence of each kind about the run as a whole. */
  evidence: Evidence[];
  /** Absent in a run that version 0.1 stored. */
  caveats?: Caveat[];
  links: Record<string, string>;
  /** Set when a person has said that the run's result is not wanted. */
  dismissed?: true;

  /** Recent commands, so that none counts twice. */
  receipts: Receipt[];
  /** Recent steps, so that one which is re-entered is not recorded twice. */
  steps: string[];
  work: Work[M];
}

/** The part of a checkpoint that is the same for every new run. */
export const INITIAL_STATE = {
  seq: 0,
  status: "active",
  pendingDecision: null,
  pendingQuestion: null,
  blocker: null,
  waiting: null,
  queued: null,
  stopping: null,
  spend: NO_SPEND,
  warnings: [],
  approvals: [],
  revisions: [],
  answers: [],
  resumes: 0,
  evidence: [],
  links: {},
  receipts: [],
  steps: [],
} satisfies Partial<Checkpoint>;

type RunActivity = Pick<Checkpoint, "status"> & { pendingDecision: unknown; pendingQuestion: unknown };

export function hasEnded({ status }: Pick<Checkpoint, "status">): boolean {
  return status !== "active" && status !== "blocked";
}

export function needsPerson(run: RunActivity): boolean {
  return run.status === "blocked" || (run.status === "active" && Boolean(run.pendingDecision ?? run.pendingQuestion));
}

export function isWorking(run: RunActivity): boolean {
  return run.status === "active" && !needsPerson(run);
}

/** The files that every mode has. */
export const FILES = {
  goal: "goal.md",
  /** The goal without its secrets, for one that is too long for the checkpoint. */
  shownGoal: "goal.redacted.md",
  /** The approved spec of a linked interview. */
  spec: "spec.md",
  /** The goals and notes of the runs that this one builds on. */
  earlier: "earlier.md",
  settings: "settings.json",
  commands: "commands.json",
  screen: "approval.md",
  brief: "brief.md",
  claudeProject: "claude-code.json",
  verify: "verify.md",
  report: "decision-report.md",
} as const;
