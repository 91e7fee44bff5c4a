import {
  CancellationScope,
  CancelledFailure,
  condition,
  continueAsNew,
  isCancellation,
  log,
  rootCause,
  workflowInfo,
} from "@temporalio/workflow";
import { BLOCKED, SUPERSEDED } from "../../src/core/calls.ts";
import type { Start } from "../../src/core/commands.ts";
import type { Stop } from "../../src/core/events.ts";
import { unmetConditions } from "../../src/core/gates.ts";
import type { NextPhase, PhaseOf } from "../../src/core/modes.ts";
import { rulesOf } from "../../src/core/modes.ts";
import { type Blocker, type Checkpoint, hasEnded, type Mode, type Status } from "../../src/core/run.ts";
import { bookkeeping, failureOf } from "./activities.ts";
import { Blocked, ContinueAsNewRequired, Run } from "./run.ts";
import { handleSignals } from "./signals.ts";

/**
 * Does a phase's work and names the next phase, or `completed`. A phase is entered again after a block, an interrupt
 * or a continue-as-new, so it goes by the run's state and never by what it remembers.
 */
export type Phase<M extends Mode> = (run: Run<M>) => Promise<NextPhase<M>>;

type Phases<M extends Mode> = Record<PhaseOf<M>, Phase<M>>;

export type Ending = Status | "ignored";

/** What all modes share: gates between phases, blocking and resuming, interrupts, cancelling, and a bounded history. */
export async function runPhases<M extends Mode>(mode: M, start: Start, phases: Phases<M>): Promise<Ending> {
  const chain = workflowInfo().firstExecutionRunId;
  const state = await CancellationScope.nonCancellable(() =>
    bookkeeping("check the signature of the start").admit(start, chain),
  );
  if (state?.mode !== mode) {
    log.warn("Ignored a start that the owner did not sign, or that was used before.");
    return "ignored";
  }
  const run = new Run(state as Checkpoint<M>, start.machine);
  const inboxIsEmpty = handleSignals(run);
  const workflow = CancellationScope.current();

  while (!hasEnded(run.state) && !run.mustContinueAsNew && !workflow.consideredCancelled) {
    const outcome = await interruptible(run, () => advance(run, phases)).catch((error: unknown) => stopFor(run, error));
    if (outcome && !workflow.consideredCancelled) await stop(run, outcome);
  }
  return CancellationScope.nonCancellable(async () => {
    if (workflow.consideredCancelled && !hasEnded(run.state)) await stop(run, { type: "cancelled" });
    await condition(() => hasEnded(run.state) || inboxIsEmpty());
    await Promise.all([run.saved(), hasEnded(run.state) && run.permits.releaseAll()]);
    if (run.superseded || !hasEnded(run.state))
      await continueAsNew({ ...start, checkpoint: run.state } satisfies Start);
    if (run.state.status === "cancelled") throw new CancelledFailure("The run was cancelled.");
    return run.state.status;
  });
}

async function advance<M extends Mode>(run: Run<M>, phases: Phases<M>): Promise<Stop | undefined> {
  if (run.state.status === "blocked") {
    await run.until(({ status }) => status !== "blocked");
    await run.step("keep what was left in the worktrees").shelve();
  }
  await run.until(({ pendingQuestion }) => pendingQuestion === null);
  const phase = (await passGate(run, run.state.phase)) as PhaseOf<M>;
  await run.saveWhenReplayingOldHistory();
  const next = await phases[phase](run);
  if (next !== "completed") return void enter(run, next);
  return (await passGate(run, next)) === next ? { type: "completed" } : undefined;
}

/** The phase that the run is in after trying for `phase`: that one, or the one that its gate sends the run back to. */
async function passGate<M extends Mode>(run: Run<M>, phase: NextPhase<M>): Promise<NextPhase<M>> {
  const gate = rulesOf(run.state.mode).gates[phase];
  const approved = run.state.approvals.findLast(({ kind }) => kind === gate.approval)?.covers ?? {};
  const names = [...(gate.inputs ?? []), ...(gate.artifacts ?? []), ...Object.keys(approved)];
  const files = await run.step(`gate: ${phase}`).hashFiles(names);
  const missing = unmetConditions(gate, { ...run.state, files, commit: run.state.head });
  if (missing.length === 0) return phase;
  if (gate.fallbackPhase) return passGate(run, enter(run, gate.fallbackPhase));
  const message = `The run cannot ${phase === "completed" ? "complete" : `enter its ${phase} phase`}: ${missing.join("; ")}.`;
  throw run.blocked({
    reason: "gate",
    message,
    next: `Fix that in ${run.state.dir}. Then: kapi resume ${run.number}`,
  });
}

function enter<M extends Mode>(run: Run<M>, phase: PhaseOf<M>): PhaseOf<M> {
  const { stage } = rulesOf(run.state.mode).gates[phase];
  if (phase !== run.state.phase) run.record({ type: "phase_entered", phase, stage });
  return phase;
}

async function interruptible<T>(run: Run, work: () => Promise<T>): Promise<T> {
  const scope = new CancellationScope();
  let over = false;
  void CancellationScope.nonCancellable(async () => {
    await condition(() => over || run.state.stopping !== null || run.superseded);
    if (!over) scope.cancel();
  });
  try {
    return await scope.run(work);
  } finally {
    over = true;
  }
}

function stopFor(run: Run, error: unknown): Stop | undefined {
  if (failureOf(error, SUPERSEDED)) run.supersede();
  // A step that was cancelled, in a run that is not stopping: a resume overtook the interrupt.
  const overtaken = isCancellation(error) && !run.state.stopping;
  if (error instanceof ContinueAsNewRequired || run.superseded || overtaken) return undefined;
  return run.state.stopping ?? { type: "blocked", blocker: blockerFor(run, error) };
}

function blockerFor(run: Run, error: unknown): Blocker {
  const next = `kapi resume ${run.number}`;
  if (error instanceof Blocked) return error.blocker;
  const reported = failureOf(error, BLOCKED)?.details?.[0] as Blocker | undefined;
  return reported ?? { reason: "error", message: `Kapi met an error: ${rootCause(error) ?? String(error)}`, next };
}

function stop(run: Run, outcome: Stop): Promise<void> {
  return CancellationScope.nonCancellable(async () => {
    // The reports that settling writes are made from the event log.
    await run.saved();
    try {
      const { caveats, ...total } = await run.step(`settle as ${outcome.type}`).settle(outcome);
      run.record({ ...outcome, total, caveats });
    } catch (error) {
      // A run that could not write its reports is not complete. Any other stop stands without them.
      const instead = stopFor(run, error);
      if (instead) run.record(outcome.type === "completed" ? instead : outcome);
    }
  });
}
