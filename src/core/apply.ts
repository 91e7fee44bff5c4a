import type { AgentSpend } from "./budget.ts";
import { addCaveats, type Caveat, withoutFinalCaveats } from "./caveats.ts";
import type { RecordedEvent } from "./events.ts";
import type { Evidence } from "./evidence.ts";
import { LIMITS } from "./limits.ts";
import { rulesOf } from "./modes.ts";
import { type Checkpoint, isWorking, type Mode } from "./run.ts";

const NOT_WAITING = {
  pendingDecision: null,
  pendingQuestion: null,
  waiting: null,
  queued: null,
  stopping: null,
} as const;

/** The only way that a run's state changes. The workflow and the files both fold their events through it. */
export function apply<M extends Mode>(before: Checkpoint<M>, event: RecordedEvent): Checkpoint<M> {
  const timed = { ...before, ...bookkeeping(before, event) };
  return { ...timed, ...shared(timed, event), ...rulesOf(before.mode).apply(timed, event) };
}

type Change = Partial<Omit<Checkpoint, "mode" | "work">>;

function bookkeeping(state: Checkpoint, event: RecordedEvent): Change {
  const activeSeconds = Math.round((state.spend.activeSeconds + workedSeconds(state, event)) * 1000) / 1000;
  return {
    seq: event.seq,
    updatedAt: event.at,
    spend: { ...state.spend, activeSeconds },
    receipts: event.receipt ? [...state.receipts, event.receipt].slice(-LIMITS.rememberedCommands) : state.receipts,
    ...(event.caveats && { caveats: addCaveats(state.caveats ?? [], event.caveats) }),
    steps: event.step ? [...state.steps, event.step].slice(-LIMITS.rememberedSteps) : state.steps,
  };
}

/** Only measured time counts. The gap since the last event also holds any sleep, and hours with the worker down. */
function workedSeconds(state: Checkpoint, event: RecordedEvent): number {
  if (!isWorking(state)) return 0;
  const gap = Math.max(0, Date.parse(event.at) - Date.parse(state.updatedAt)) / 1000;
  if (event.workedSeconds === undefined) return estimatedSeconds(state, event, gap);
  // The worker does not measure a program that ran in a pool, or that outlived an earlier worker.
  return Math.max(event.workedSeconds, Math.min(gap, programSeconds(event) ?? 0));
}

/** The rule of version 0.1. Its histories replay only if they reach their time budget at the same event. */
function estimatedSeconds(state: Checkpoint, event: RecordedEvent, gap: number): number {
  const seconds = programSeconds(event);
  const overhead = 5;
  if (seconds !== undefined) return Math.min(gap, seconds + overhead);
  return (state.waiting ?? state.queued) !== null || event.type === "resumed" ? 0 : gap;
}

/** For how long the agent or the commands ran that the event reports on. */
function programSeconds(event: RecordedEvent): number | undefined {
  if (event.type === "agent_finished") return event.call.seconds;
  if (event.type !== "evidence_recorded") return undefined;
  return event.evidence.reduce((sum, { seconds }) => sum + (seconds ?? 0), 0);
}

function shared(state: Checkpoint, event: RecordedEvent): Change {
  const reopened: Change = {
    ...NOT_WAITING,
    status: "active",
    blocker: null,
    resumes: state.resumes + (state.status === "blocked" ? 1 : 0),
  };
  switch (event.type) {
    case "phase_entered":
      return { phase: event.phase };
    case "decision_requested":
      return { pendingDecision: event.decision };
    case "approved": {
      const { kind, id, covers } = event.decision;
      const approval = { kind, id, covers, by: event.by, at: event.at };
      return { pendingDecision: null, autoApprove: false, approvals: [...state.approvals, approval] };
    }
    case "revised":
      return { ...reopened, autoApprove: false, revisions: [...state.revisions, event.text] };
    case "steered":
      return { steering: [...(state.steering ?? []), event.text] };
    case "question_asked":
      return { pendingQuestion: event.question };
    case "answered":
      return { pendingQuestion: null, answers: [...state.answers, { question: event.question, answer: event.answer }] };
    case "agent_finished":
      return spent(state, event.total);
    case "wait_started":
      return { waiting: { until: event.until, reason: event.reason } };
    case "wait_ended":
      return { waiting: null };
    case "queued":
      return { queued: event.queue };
    case "turn_taken":
      return { queued: null };
    case "budget_warning":
      return { warnings: [...state.warnings, event.gauge] };
    case "evidence_recorded":
      return { evidence: latest(state.evidence, event.evidence), caveats: caveatsAfter(state, event.evidence) };
    case "head_moved":
      return { head: event.head };
    case "artifact_written": {
      const shown = state.pendingDecision ?? state.approvals.at(-1);
      return shown && Object.hasOwn(shown.covers, event.artifact) ? { ...reopened, autoApprove: false } : {};
    }
    case "integrated":
      return { status: "integrated", links: { ...state.links, integration: event.by } };
    case "dismissed":
      return { dismissed: true };
    case "linked":
      return { links: { ...state.links, ...event.links } };
    case "stop_requested":
      return { stopping: event.stop };
    case "resumed": {
      const warnings = Object.keys(event.budget).length > 0 ? [] : state.warnings;
      return {
        ...reopened,
        pendingQuestion: state.pendingQuestion,
        warnings,
        budget: { ...state.budget, ...event.budget },
      };
    }
    case "blocked":
    case "failed": {
      // A request to fail the run outlasts a block that happened to come first.
      const stopping = event.type === "blocked" && state.stopping?.type === "failed" ? state.stopping : null;
      return { ...NOT_WAITING, ...spent(state, event.total), status: event.type, blocker: event.blocker, stopping };
    }
    case "completed":
    case "cancelled":
      return { ...NOT_WAITING, ...spent(state, event.total), status: event.type, blocker: null };
    default:
      return {};
  }
}

/** Totals come from the run's usage file. Calls that ran side by side may report them out of order. */
function spent({ spend }: Checkpoint, total: AgentSpend | undefined): Change {
  const isNewer = total && total.agentCalls >= spend.agentCalls && total.costUsd >= spend.costUsd;
  return isNewer ? { spend: { ...spend, ...total } } : {};
}

function latest(kept: readonly Evidence[], recorded: readonly Evidence[]): Evidence[] {
  const added = recorded.filter(({ task, verifiedBy }) => task === undefined && verifiedBy === "kapi");
  return [...kept.filter(({ kind }) => !added.some((item) => item.kind === kind)), ...added];
}

function caveatsAfter({ caveats = [] }: Checkpoint, recorded: readonly Evidence[]): Caveat[] {
  const kept = recorded.some(({ kind }) => kind === "closeout") ? withoutFinalCaveats(caveats) : caveats;
  return addCaveats(
    kept,
    recorded.flatMap((evidence) => evidence.caveats ?? []),
  );
}
