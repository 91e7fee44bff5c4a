import { condition } from "@temporalio/workflow";
import { type AgentFailure, callsForFallback } from "../../src/core/agent.ts";
import { exhausted, gauges, WARNING_SHARE } from "../../src/core/budget.ts";
import type { CallOutcome, Opinion, Placement, PromptSections, RoleCall } from "../../src/core/calls.ts";
import type { CallReport } from "../../src/core/events.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { BlockerReason } from "../../src/core/modes.ts";
import type {} from "../../src/core/results.ts";
import type { Result, Role } from "../../src/core/roles.ts";
import type { RunActivities } from "./activities.ts";
import { Blocked, type Run } from "./run.ts";

/** An agent gave no result. It blocks the run, unless the caller counts it as a failed attempt. */
class AgentFailed extends Blocked {
  readonly kind: AgentFailure["kind"];

  constructor(run: Run, { role, adapter }: CallReport, { kind, message, next }: AgentFailure) {
    const resume = `kapi resume ${run.number}`;
    super({
      reason: BACKEND_FAULTS[kind] ?? "agent_failed",
      message: `The ${role} (${adapter}) failed: ${message}`,
      next: next ? `${next} Then: ${resume}` : resume,
    });
    this.kind = kind;
  }
}

/**
 * What went wrong, when an agent crashed or ran out of time and another attempt could succeed. Any other error is rethrown:
 * a backend that is down would fail every attempt alike, so it blocks the run and costs none.
 */
export function failedAttempt(error: unknown): string {
  if (error instanceof AgentFailed && !(error.kind in BACKEND_FAULTS)) return error.message;
  throw error;
}

const BACKEND_FAULTS: Partial<Record<AgentFailure["kind"], BlockerReason<never>>> = {
  rate_limit: "rate_limit",
  credentials: "credentials",
  missing: "agent_missing",
  server: "backend_down",
};

const RETRY_WAITS: Partial<Record<AgentFailure["kind"], { name: string; waits: number; firstSeconds: number }>> = {
  rate_limit: { name: "rate limit", waits: LIMITS.rateLimitWaits, firstSeconds: 30 },
  server: { name: "server error", waits: LIMITS.serverErrorWaits, firstSeconds: 2 },
};

export type AttemptPlacement = Placement & { attempt: number };

/** Work that calls no agent is held to the time budget alone. */
export function requireBudget(run: Run, { agents = true } = {}): void {
  const budget = { ...run.state.budget, ...(!agents && { maxCostUsd: null, maxTokens: null }) };
  const blocker = exhausted(run.number, budget, run.state.spend);
  if (blocker) throw run.blocked(blocker);
}

/** Runs an activity that calls a role: holding one of the project's agent permits, within the budget, through the role's fallbacks, and past rate limits. */
export async function callAgent<T>(
  run: Run,
  place: AttemptPlacement,
  invoke: (activities: RunActivities, call: RoleCall) => Promise<CallOutcome<T>>,
): Promise<T> {
  const done = `${place.step}/agent`;
  const tries = { backend: 0, waits: 0 };
  for (;;) {
    const outcome = await run.permits.during("agents", place.slot, run.state.budget.maxWorkers, () => {
      if (!run.state.steps.includes(done)) requireBudget(run);
      return invoke(run.step(place.label), { ...place, phase: run.state.phase, backend: tries.backend });
    });
    const { call, total, failure, caveats } = outcome;
    run.record({
      type: "agent_finished",
      label: place.label,
      task: place.task,
      call,
      total,
      caveats,
      step: failure ? undefined : done,
    });
    warnOfBudget(run);
    if (!outcome.failure) return outcome.value;
    await recover(run, outcome, tries);
  }
}

/** Moves on to the next backend, or waits and starts over with the first. Throws when neither can help. */
async function recover(
  run: Run,
  { call, failure, fallback }: { call: CallReport; failure: AgentFailure; fallback?: string },
  tries: { backend: number; waits: number },
): Promise<void> {
  const retry = RETRY_WAITS[failure.kind];
  if (fallback && callsForFallback(failure.kind)) {
    run.record({ type: "fell_back", role: call.role, from: call.adapter, to: fallback, reason: failure.kind });
    tries.backend++;
    return;
  }
  if (!retry || tries.waits >= retry.waits) throw new AgentFailed(run, call, failure);
  const backOff = Math.min(retry.firstSeconds * 2 ** tries.waits++, LIMITS.longestBackOffSeconds);
  await wait(run, failure.retryAfterSeconds ?? backOff, `${call.adapter}: ${retry.name}`);
  tries.backend = 0;
}

/** Calls a read-only role. */
export function consult<R extends Role>(
  run: Run,
  role: R,
  place: AttemptPlacement,
  about: { commit: string; given: PromptSections },
): Promise<Opinion<Result<R>>> {
  return callAgent(run, place, (activities, call) => activities.consult({ ...call, role, ...about })) as Promise<
    Opinion<Result<R>>
  >;
}

/** A durable timer, which `kapi resume` cuts short. */
async function wait(run: Run, seconds: number, reason: string): Promise<void> {
  const milliseconds = Math.ceil(Math.min(Math.max(seconds, 0.1), LIMITS.longestWaitSeconds) * 1000);
  const until = new Date(Date.now() + milliseconds).toISOString();
  const commands = run.state.receipts;
  run.record({ type: "wait_started", until, reason });
  await condition(() => run.state.receipts !== commands, milliseconds, { summary: `wait: ${reason}` });
  if (run.state.waiting?.until === until) run.record({ type: "wait_ended" });
}

function warnOfBudget(run: Run): void {
  for (const { name, share, reading } of gauges(run.state.budget, run.state.spend)) {
    if (share >= WARNING_SHARE && !run.state.warnings.includes(name))
      run.record({ type: "budget_warning", gauge: name, reading });
  }
}
