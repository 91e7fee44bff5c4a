import type { TestChange } from "../../checks/lost-tests.ts";
import type { Reference } from "../../core/evidence.ts";
import type { Finding } from "../../core/results.ts";
import type { Question } from "../../core/run.ts";

export const RALPH_FILES = { plan: "plan.json", page: "IMPLEMENTATION_PLAN.md", handoff: "handoff.json" } as const;
export const REPAIR_PREFIX = "kapi-repair-";
export const REPAIR_TITLE = "Fix what closeout found";

export type TaskStatus =
  "pending" | "ready" | "in_progress" | "verifying" | "repair_required" | "completed" | "blocked" | "failed";

export interface TaskOutline {
  id: string;
  title: string;
  dependsOn: string[];
  /** Path prefixes that the task claims, or null when it names no files. */
  scope: string[] | null;
  red: boolean;
}

/** Why an attempt did not count. */
export interface Rejection {
  reason: "agent" | "empty" | "scope" | "checks" | "red" | "review" | "conflict" | "files" | "blocked";
  summary: string;
  /** The real output, for the next builder. */
  details: Reference[];
  /** The failing tests or the last lines of the output, for a person. */
  cause?: string;
  /** Whether another attempt would be wasted, because a reviewer wants a person. */
  final?: boolean;
  /** With `files`: those that only a person can grant. */
  files?: string[];
  /** With `blocked`: what the builder asks. */
  question?: string;
}

/** Something that one agent learned, for the builders that come later. */
export interface Note {
  from: "builder" | "reviewer" | "critic";
  /** The task that it comes from. */
  task?: string;
  text: string;
  /** The file that a finding is about. */
  file?: string;
}

export interface TaskState extends TaskOutline {
  status: TaskStatus;
  attempts: number;
  rejected: number;
  /** How many of the rejected attempts do not count: those before the last resume, and those that stopped to ask. */
  forgiven: number;
  /** The commit that the task's work branches from. */
  base: string | null;
  /** The latest attempt's commit. The next attempt goes on from it. */
  commit: string | null;
  reviewing?: boolean;
  /** The reasons that its builders gave for changing tests, newest first. */
  testChanges?: TestChange[];
  rejection?: Rejection;
  /** Files beyond the plan, which came out of the task's allowance. */
  granted?: string[];
  /** Files beyond the plan, which a person granted. */
  allowed?: string[];
  /** Set when `commit` must first be moved onto the run's head, since the plan or the branch has changed. */
  mustCarry?: boolean;
  /** What its next builder must know of that move. */
  carryNote?: string;
  /** Its latest builder's result. */
  report?: Reference;
  /** The last review that sent it back. */
  lastReview?: Reference;
}

export interface TaskView extends Pick<TaskState, "id" | "title" | "status" | "attempts" | "dependsOn"> {
  /** Null until the task is completed. */
  commit: string | null;
  /** Why its last attempt was rejected. */
  problem?: string;
  /** What its builder has stopped to ask. */
  question?: string;
}

export interface RalphWork {
  /** Whether `plan.json` holds a plan that answers every revision. */
  drafted: boolean;
  /** With `--proofread`, until the proofreader's corrections have given a plan. */
  needsProofreading?: boolean;
  /** How many times planning has run to its end. */
  plannings: number;
  /** What the critic and the arbiter still held against the plan. */
  objections: Reference[];
  tasks: TaskState[];
  notes?: Note[];
  /** The allowance of files for each task, as the approval screen stated it. */
  extraFiles?: number;
  /** How many pieces of guidance the latest task's review was given. */
  steeringReviewed?: number;
  /** The pool whose workers do the tasks. */
  pool?: string;
  /** The approval under which the base was set up and checked. */
  preparedFor: string | null;
  /** Closing repairs since the last resume. */
  repairs: number;
}

export type RalphEvent =
  | { type: "planning_ended"; drafted: boolean; rounds: number; objections: Reference[]; remarks?: Finding[] }
  | { type: "proofreading_ended"; drafted: boolean; summary: string }
  /** Without `keepsWork`, as version 0.1 recorded it, unmerged tasks start over. */
  | { type: "tasks_planned"; tasks: TaskOutline[]; pool?: string; extraFiles?: number; keepsWork?: true }
  | { type: "base_prepared"; approval: string }
  | { type: "attempt_started"; task: string; attempt: number; base: string; worker: number }
  | {
      type: "attempt_built";
      task: string;
      attempt: number;
      commit: string;
      claim: string;
      testChanges?: TestChange[];
      report?: Reference;
    }
  | { type: "work_carried"; task: string; base: string; commit: string; granted: string[]; note: string }
  | { type: "notes_left"; notes: Note[] }
  | { type: "files_granted"; task: string; files: string[] }
  /** The builder could not finish, through no fault of its own. With `waits`, the task needs a person. */
  | { type: "attempt_paused"; task: string; attempt: number; commit: string; rejection: Rejection; waits: boolean }
  | { type: "review_started"; task: string; attempt: number }
  | { type: "attempt_rejected"; task: string; attempt: number; commit: string; rejection: Rejection; isFree?: true }
  | { type: "task_completed"; task: string; commit: string; head: string }
  | { type: "task_blocked"; task: string }
  | { type: "repair_added"; task: string; rejection: Rejection };

export function newRalphWork(drafted: boolean): RalphWork {
  return { drafted, plannings: 0, objections: [], tasks: [], preparedFor: null, repairs: 0 };
}

export function isBusy({ status }: TaskState): boolean {
  return status === "in_progress" || status === "verifying";
}

/** The first question that a builder has stopped for. */
export function builderQuestion(tasks: readonly TaskState[]): Question | undefined {
  const task = tasks.find(({ status, rejection }) => status === "blocked" && rejection?.question);
  return task && { id: `q-${task.id}-${task.attempts}`, text: task.rejection?.question ?? "", task: task.id };
}
