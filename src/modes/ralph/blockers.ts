import type { Evidence } from "../../core/evidence.ts";
import { failures, withCauses } from "../../core/evidence.ts";
import { LIMITS } from "../../core/limits.ts";
import { numberOf } from "../../core/names.ts";
import type { Blocker, Checkpoint } from "../../core/run.ts";
import { count, shellQuote, someOf, unique } from "../../text/text.ts";
import type { TaskState } from "./state.ts";

export type RalphBlockerReason = "no_valid_plan" | "tasks_blocked" | "closeout_failed" | "no_pool_worker";

type State = Checkpoint<"ralph">;
type RalphBlocker = Blocker<RalphBlockerReason>;

export function noOpenWorkBlocker({ id }: State, finding: string): RalphBlocker {
  return {
    reason: "no_valid_plan",
    message: `The proofreader found no open task in the plan: ${finding}`,
    next: `kapi revise ${numberOf(id)} "<what is open>", or kapi cancel ${numberOf(id)}. To have a planner make tasks of the file, start with --goal-file in place of --plan`,
  };
}

export function unusableCorrectionsBlocker({ id }: State, problems: string): RalphBlocker {
  return {
    reason: "no_valid_plan",
    message: `The proofreader gave no usable corrections in ${LIMITS.proofreadingRounds} rounds: ${problems}.`,
    next: `kapi resume ${numberOf(id)} to try again, or kapi cancel ${numberOf(id)} and start without --proofread`,
  };
}

export function tasksBlocker(state: State): RalphBlocker {
  const stuck = state.work.tasks.filter(({ status }) => status === "blocked");
  const general = blocker(state, "tasks_blocked", stuck.slice(0, 5).map(describeStuck));
  const run = numberOf(state.id);
  const revise = `kapi revise ${run} "<what to change>" for a new plan`;
  const files = unique(stuck.flatMap(({ rejection }) => rejection?.files ?? []));
  if (files.length > 0) {
    const flags = files.map((file) => `--allow ${shellQuote(file)}`).join(" ");
    return {
      ...general,
      next: `kapi resume ${run} ${flags}, or kapi resume ${run} to have it do without, or ${revise}`,
    };
  }
  if (!stuck.some(({ rejection }) => rejection?.reason === "blocked")) return general;
  return { ...general, next: `kapi steer ${run} "<what it should do>" and then kapi resume ${run}, or ${revise}` };
}

function describeStuck({ id, attempts, rejection }: TaskState): string {
  const hasAsked = rejection?.reason === "files" || rejection?.reason === "blocked";
  return `Task ${id} ${hasAsked ? "has stopped, and its work is kept. " : `is blocked after ${count(attempts, "attempt")}: `}${[rejection?.summary, rejection?.cause].filter(Boolean).join("\n")}`;
}

export function closeoutBlocker(state: State, failed: readonly Evidence[]): RalphBlocker {
  const line = `The closing checks still fail after ${count(state.work.repairs, "repair")}: ${someOf(failed.map(({ summary }) => summary))}`;
  return blocker(state, "closeout_failed", [withCauses(line, failed)]);
}

export function reviewBlocker(state: State, review: Evidence): RalphBlocker {
  return blocker(state, "closeout_failed", [
    `After ${count(state.work.repairs, "repair")}, on the whole change, ${review.summary}`,
  ]);
}

export function brokenBaseBlocker(state: State, failed: readonly Evidence[]): RalphBlocker {
  return {
    reason: "closeout_failed",
    message: withCauses(
      `On the final commit, ${someOf(failed.map(({ summary }) => summary))}. That failed on the base too, but Kapi reads no test results from it, so it cannot tell old failures from new ones.`,
      failed,
    ),
    next: `kapi revise ${numberOf(state.id)} "also fix that check", or set verification.commands in .ilchul/config.json and kapi resume ${numberOf(state.id)}`,
  };
}

function blocker(state: State, reason: RalphBlocker["reason"], lines: readonly string[]): RalphBlocker {
  const before = failures(state.evidence).flatMap(({ kind, command }) => (kind === "baseline" ? (command ?? []) : []));
  const note = before.length > 0 ? [`Already failing on the base, before any change: ${someOf(before)}`] : [];
  const run = numberOf(state.id);
  return {
    reason,
    message: [...lines, ...note].join("\n"),
    next: `kapi logs ${run} for the whole output. Then kapi resume ${run} for fresh attempts, or kapi revise ${run} "<what to change>" for a new plan`,
  };
}
