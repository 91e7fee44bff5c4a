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
import { BLOCKED, SUPERSEDED } from "../../src/domain/calls.ts";
import type { Start } from "../../src/domain/commands.ts";
import type { Stop } from "../../src/domain/events.ts";
import { gaps } from "../../src/domain/gates.ts";
import { rulesOf } from "../../src/domain/modes.ts";
import { type Blocker, type Checkpoint, hasEnded, type Mode, type Status } from "../../src/domain/run.ts";
import { bookkeeping, failureOf, step } from "./activities.ts";
import { listen } from "./inbox.ts";
import { Blocked, Renewal, Run } from "./run.ts";

/**
 * Does a phase's work and names the next phase, or `completed`. A phase is entered again after a block, an interrupt
 * or a continue-as-new, so it goes by the run's state and never by what it remembers.
 */
export type Phase<M extends Mode> = (run: Run<M>) => Promise<string>;

export type Ending = Status | "ignored";

/** What all modes share: gates between phases, blocking and resuming, interrupts, cancelling, and a bounded history. */
export async function conduct<M extends Mode>(
  mode: M,
  start: Start,
  phases: Record<string, Phase<M>>,
): Promise<Ending> {
  const chain = workflowInfo().firstExecutionRunId;
  const state = await CancellationScope.nonCancellable(() =>
    bookkeeping("check the signature of the start").admit(start, chain),
  );
  if (state?.mode !== mode) {
    log.warn("Ignored a start that the owner did not sign, or that was used before.");
    return "ignored";
  }
  const run = new Run(state as Checkpoint<M>, start.machine);
  const inboxIsEmpty = listen(run);
  const workflow = CancellationScope.current();

  while (!hasEnded(run.state) && !run.mustRenew && !workflow.consideredCancelled) {
    const outcome = await interruptible(run, () => advance(run, phases)).catch((error: unknown) => stopFor(run, error));
    if (outcome && !workflow.consideredCancelled) await stop(run, outcome);
  }
  return CancellationScope.nonCancellable(async () => {
    if (workflow.consideredCancelled && !hasEnded(run.state)) await stop(run, { type: "cancelled" });
    await condition(() => hasEnded(run.state) || inboxIsEmpty());
    await Promise.all([run.saved(), hasEnded(run.state) && run.turns.leaveAll()]);
    if (run.superseded || !hasEnded(run.state))
      await continueAsNew({ ...start, checkpoint: run.state } satisfies Start);
    if (run.state.status === "cancelled") throw new CancelledFailure("The run was cancelled.");
    return run.state.status;
  });
}

async function advance<M extends Mode>(run: Run<M>, phases: Record<string, Phase<M>>): Promise<Stop | undefined> {
  if (run.state.status === "blocked") {
    await run.until(({ status }) => status !== "blocked");
    await step("keep what was left in the worktrees").shelve(run.uid);
  }
  await run.until(({ pendingQuestion }) => pendingQuestion === null);
  const phase = await passGate(run, run.state.phase);
  await run.saved();
  const next = await (phases[phase] as Phase<M>)(run);
  if (next !== "completed") return void enter(run, next);
  return (await passGate(run, next)) === next ? { type: "completed" } : undefined;
}

/** The phase that the run is in after trying for `phase`: that one, or the one that its gate sends the run back to. */
async function passGate<M extends Mode>(run: Run<M>, phase: string): Promise<string> {
  const gate = rulesOf(run.state.mode).gates[phase];
  if (!gate) throw new Error(`The phase ${phase} has no gate.`);
  const approved = run.state.approvals.findLast(({ kind }) => kind === gate.approval)?.covers ?? {};
  const names = [...(gate.inputs ?? []), ...(gate.artifacts ?? []), ...Object.keys(approved)];
  const files = await step(`gate: ${phase}`).hashFiles(run.uid, names);
  const missing = gaps(gate, { ...run.state, files, commit: run.state.head });
  if (missing.length === 0) return phase;
  if ("phase" in gate.onFailure) return passGate(run, enter(run, gate.onFailure.phase));
  const message = `The gate of ${phase} is shut: ${missing.join("; ")}.`;
  throw new Blocked({
    reason: "gate",
    message,
    next: `Mend that in ${run.state.dir}. Then: kapi resume ${run.number}`,
  });
}

function enter<M extends Mode>(run: Run<M>, phase: string): string {
  const stage = rulesOf(run.state.mode).gates[phase]?.stage ?? "execute";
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
  if (error instanceof Renewal || run.superseded || overtaken) return undefined;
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
    await run.saved();
    try {
      run.record({ ...outcome, total: await step(`settle as ${outcome.type}`).settle(run.uid, outcome) });
    } catch (error) {
      // A run that could not write its reports is not complete. Any other stop stands without them.
      const instead = stopFor(run, error);
      if (instead) run.record(outcome.type === "completed" ? instead : outcome);
    }
  });
}
