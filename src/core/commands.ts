import type { Budget } from "./budget.ts";
import { KapiError } from "./errors.ts";
import type { RunEvent } from "./events.ts";
import type { Evidence, Reference } from "./evidence.ts";
import { LIMITS } from "./limits.ts";
import { rulesOf } from "./modes.ts";
import { numberOf } from "./names.ts";
import type { Question } from "./run.ts";
import { type Blocker, type Checkpoint, hasEnded, isWorking, type Receipt } from "./run.ts";

/** What a person can ask of a run. `name` is the signal's name, and the rest is its payload. */
export type UserCommand =
  | { name: "approve"; decisionId: string; by: string }
  | { name: "revise"; text: Reference; summary: string; by: string }
  | { name: "steer"; text: Reference; summary: string; by: string }
  | { name: "answer"; questionId: string; text: Reference; summary: string }
  | { name: "interrupt" }
  | { name: "fail"; reason: string }
  | { name: "amend"; artifact: string; sha256: string; by: string }
  | { name: "note"; evidence: Evidence }
  | { name: "resume"; budget: Partial<Budget>; allow?: string[] };

export const COMMAND_NAMES: readonly UserCommand["name"][] = [
  "approve",
  "revise",
  "steer",
  "answer",
  "interrupt",
  "fail",
  "amend",
  "note",
  "resume",
];

export interface Signature extends Receipt {
  mac: string;
}

/** What starts a workflow. */
export interface Start {
  checkpoint: Checkpoint;
  signature: Signature;
  /** Tells this machine's queues from those of another that has a project at the same path. */
  machine: string;
}

/**
 * The event that a command leads to, or a `KapiError` that says why there is none.
 * The client runs this to refuse at once, and the workflow runs it again on what may by then be another state.
 */
export function decide(state: Checkpoint, command: UserCommand): RunEvent {
  refuseIfEnded(state);
  switch (command.name) {
    case "approve":
      return approve(state, command);
    case "revise":
      if (
        state.pendingDecision ||
        ((state.status === "blocked" || state.pendingQuestion?.task) && rulesOf(state.mode).canReviseBlocked)
      ) {
        return { type: "revised", text: command.text, summary: command.summary, by: command.by };
      }
      throw refusal(state, "nothing_to_revise", "has nothing to revise");
    case "steer":
      return steer(state, command);
    case "answer":
      return answer(state, command);
    case "interrupt":
      if (!isWorking(state)) throw refusal(state, "not_working", "has nothing to interrupt");
      return stop("blocked", {
        reason: "interrupted",
        message: "The run was interrupted.",
        next: `kapi resume ${numberOf(state.id)}`,
      });
    case "fail":
      return stop("failed", { reason: "failed_by_user", message: command.reason, next: `kapi start ${state.mode}` });
    case "amend":
      return { type: "artifact_written", artifact: command.artifact, sha256: command.sha256, by: command.by };
    case "note":
      return { type: "evidence_recorded", evidence: [{ ...command.evidence, verifiedBy: "person" }] };
    case "resume":
      return resume(state, command);
  }
}

export function openQuestion(state: Checkpoint): Question | undefined {
  return state.pendingQuestion ?? (state.status === "active" ? rulesOf(state.mode).earlyQuestion?.(state) : undefined);
}

function answer(state: Checkpoint, { questionId, text, summary }: Extract<UserCommand, { name: "answer" }>): RunEvent {
  const question = openQuestion(state);
  if (question?.id === questionId) return { type: "answered", question, answer: text, summary };
  throw refusal(state, "no_question", question ? "has moved on to another question" : "has asked nothing");
}

function steer(state: Checkpoint, { text, summary, by }: Extract<UserCommand, { name: "steer" }>): RunEvent {
  if (!rulesOf(state.mode).takesSteering)
    throw refusal(state, "cannot_steer", `takes no guidance, like any ${state.mode} run`);
  if ((state.steering?.length ?? 0) < LIMITS.listItems) return { type: "steered", text, summary, by };
  throw new KapiError(
    "too_much_guidance",
    `Run ${state.id} has ${LIMITS.listItems} pieces of guidance, which is the limit.`,
    `kapi interrupt ${numberOf(state.id)}, then kapi revise ${numberOf(state.id)} "<what to change>"`,
  );
}

function resume(state: Checkpoint, { budget, allow = [] }: Extract<UserCommand, { name: "resume" }>): RunEvent {
  if (allow.length === 0) return { type: "resumed", budget };
  const { refuseFiles = () => "has no task to grant a file to" } = rulesOf(state.mode);
  const why = refuseFiles(state, allow);
  if (why) throw refusal(state, "cannot_allow", why);
  return { type: "resumed", budget, allow };
}

function stop(type: "blocked" | "failed", blocker: Blocker): RunEvent {
  return { type: "stop_requested", stop: { type, blocker } };
}

function approve(state: Checkpoint, { decisionId, by }: Extract<UserCommand, { name: "approve" }>): RunEvent {
  const decision = state.pendingDecision;
  if (!decision) throw refusal(state, "nothing_to_approve", "has nothing to approve");
  if (decision.id === decisionId) return { type: "approved", decision, by };
  throw new KapiError(
    "stale_decision",
    `Run ${state.id} now waits for decision ${decision.id}, not ${decisionId}.`,
    `Read it with kapi status ${numberOf(state.id)}, then approve that one.`,
  );
}

export function refuseIfEnded(state: Checkpoint): void {
  if (!hasEnded(state)) return;
  const message = `Run ${state.id} is ${state.status}, and a run that has ended stays so.`;
  const more = `To ask for more on top of it: kapi start ralph "<what to change>" --after ${numberOf(state.id)}`;
  throw new KapiError("run_ended", message, state.branch ? more : `Start another with kapi start ${state.mode}.`);
}

function refusal(state: Checkpoint, code: string, what: string): KapiError {
  const [doing, next] = describeState(state, numberOf(state.id));
  return new KapiError(code, `Run ${state.id} ${what}: it ${doing}.`, next);
}

function describeState(state: Checkpoint, run: number): [doing: string, next: string] {
  if (state.blocker) return [`is blocked (${state.blocker.reason})`, state.blocker.next];
  if (state.pendingDecision) return ["waits for approval", `kapi approve ${run}`];
  if (state.pendingQuestion) return ["waits for an answer", `kapi answer ${run} <text>`];
  return ["is at work", `Follow it with kapi wait ${run}, or stop it with kapi interrupt ${run}.`];
}

/** Whether a command was seen before, or is too old to tell. */
export function isReplay(seen: readonly Receipt[], { nonce, sentAt }: Receipt): boolean {
  const forgotten = seen.length >= LIMITS.rememberedCommands && seen.every((receipt) => receipt.sentAt >= sentAt);
  return forgotten || seen.some((receipt) => receipt.nonce === nonce);
}

/** Asks a workflow, with a signature's nonce, whether it refused that command. A refusal is no event, so no file shows it. */
export const REFUSAL_QUERY = "refusal";

export type Refusal = Pick<KapiError, "code" | "message" | "next">;
