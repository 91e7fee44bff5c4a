import { CancellationScope, condition, patched, workflowInfo } from "@temporalio/workflow";
import { apply } from "../../src/core/apply.ts";
import type { MeteredResult } from "../../src/core/calls.ts";
import type { RecordedEvent, RunEvent } from "../../src/core/events.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { BlockerReason } from "../../src/core/modes.ts";
import { numberOf } from "../../src/core/names.ts";
import { type Blocker, type Checkpoint, isWorking, type Mode, type Work } from "../../src/core/run.ts";
import type { RunActivities } from "./activities.ts";
import { bookkeeping, labelledActivities } from "./activities.ts";
import { display, type IgnoredSignal, showDetails } from "./display.ts";
import { Permits } from "./permits.ts";

/** Thrown by a phase that cannot go on without a person. */
export class Blocked extends Error {
  readonly blocker: Blocker;

  constructor(blocker: Blocker) {
    super(blocker.message);
    this.blocker = blocker;
  }
}

/** Thrown out of a wait when the workflow must continue as new. The next execution enters the same phase again. */
export class ContinueAsNewRequired extends Error {}

const EVENTS_PER_SAVE = 60;
/** More unsaved events than this are saved before an activity, to keep its input small. */
const MAX_CARRIED_CHARS = 32_000;
const MEASURED_TIME = "measured-working-time";
const CARRY_EVENTS = "carry-unsaved-events";
/** How long events may gather while nobody waits for them. Steps that are done are stored under their keys anyway. */
const GATHER_FOR = "400ms";

/** A run's state in its workflow. Events apply at once, and reach the files in order while the work goes on. */
export class Run<M extends Mode = Mode> {
  readonly permits: Permits;
  #state: Checkpoint<M>;
  readonly #unsaved: RecordedEvent[] = [];
  #superseded = false;
  #ignored: IgnoredSignal | undefined;
  /** The events up to this `seq` are awaited, by a person or by `saved`. */
  #awaited = 0;
  /** Working time that steps have reported, and that no event holds yet. */
  #workedSeconds = 0;

  constructor(state: Checkpoint<M>, machine: string) {
    this.permits = new Permits(this, machine);
    this.#state = state;
    void CancellationScope.nonCancellable(() => this.#keepSaving());
  }

  get state(): Checkpoint<M> {
    return this.#state;
  }

  get work(): Work[M] {
    return this.#state.work;
  }

  get uid(): string {
    return this.#state.uid;
  }

  /** What a person types to name this run. */
  get number(): number {
    return numberOf(this.#state.id);
  }

  /** Names the approval that the work rests on. */
  get approvalId(): string {
    return this.#state.approvals.at(-1)?.id ?? "";
  }

  /** Whether the files have moved on without this execution, as after a Reset in the Web UI. */
  get superseded(): boolean {
    return this.#superseded;
  }

  get mustContinueAsNew(): boolean {
    const { historyLength, historySize } = workflowInfo();
    return this.#superseded || historyLength > LIMITS.historyEvents || historySize > LIMITS.historyBytes;
  }

  supersede(): void {
    this.#superseded = true;
  }

  /** Says so in the Web UI, until the run takes a command. */
  showIgnored(signal: IgnoredSignal): void {
    this.#ignored = signal;
    showDetails(this.#state, signal);
  }

  record(event: RunEvent): void {
    if (event.step && this.#state.steps.includes(event.step)) return;
    const worked = patched(MEASURED_TIME) && { workedSeconds: Math.round(this.#workedSeconds * 1000) / 1000 };
    this.#workedSeconds = 0;
    const recorded = { seq: this.#state.seq + 1, at: new Date().toISOString(), ...event, ...worked };
    this.#state = apply(this.#state, recorded);
    this.#unsaved.push(recorded);
    if (event.receipt) this.#ignored = undefined;
    display(this.#state, this.#ignored);
    if (event.receipt || !isWorking(this.#state)) this.saveSoon();
  }

  /** Records evidence and hands it back. With a `step`, evidence that was stored earlier is not recorded twice. */
  recordEvidence(evidence: Evidence[], step?: string): Evidence[] {
    if (evidence.length > 0) this.record({ type: "evidence_recorded", evidence, step: step && `${step}/evidence` });
    return evidence;
  }

  /** For an event that a person may look for at once. The work does not wait for it. */
  saveSoon(): void {
    this.#awaited = this.#state.seq;
  }

  /** The error to throw when the run cannot go on without a person. */
  blocked(blocker: Blocker<BlockerReason<M>>): Blocked {
    return new Blocked(blocker);
  }

  /**
   * The run's activities, under the label that the Web UI shows. Each call carries the events that are not saved yet,
   * so an activity never sees a state older than that of the step which called it.
   */
  step(label: string): RunActivities {
    const activities = labelledActivities(label);
    const bind = (name: string) => (input: unknown) => {
      const call = (): unknown =>
        activities[name]?.(this.uid, input, this.#unsaved, { metered: true }).then((value) => this.#resultIn(value));
      const isBulky = JSON.stringify(this.#unsaved).length > MAX_CARRIED_CHARS;
      return isBulky && patched(CARRY_EVENTS) ? this.saved().then(call) : call();
    };
    return new Proxy({}, { get: (_, name: string) => bind(name) }) as RunActivities;
  }

  /** Version 0.1 waited for a save in some places where no step needs one any more. Its histories must still replay. */
  async saveWhenReplayingOldHistory(): Promise<void> {
    if (!patched(CARRY_EVENTS)) await this.saved();
  }

  /** Waits until the run's files show every event so far. */
  async saved(): Promise<void> {
    this.saveSoon();
    await condition(() => this.#unsaved.length === 0 || this.#superseded);
  }

  /** Waits for a person, for as long as that takes, and holds nobody else up meanwhile. */
  async until(done: (state: Checkpoint<M>) => boolean): Promise<void> {
    if (done(this.#state)) return;
    await this.permits.releaseAll();
    await condition(() => done(this.#state) || this.mustContinueAsNew);
    if (!done(this.#state)) throw new ContinueAsNewRequired();
  }

  /** A step in an older history returned its bare result. */
  #resultIn(value: unknown): unknown {
    const metered = (value as Partial<MeteredResult> | null | undefined)?.metered;
    this.#workedSeconds += metered?.seconds ?? 0;
    return metered ? metered.result : value;
  }

  async #keepSaving(): Promise<void> {
    try {
      for (;;) {
        await condition(() => this.#unsaved.length > 0);
        const isAwaited = (): boolean => (this.#unsaved[0]?.seq ?? 0) <= this.#awaited;
        if (!isAwaited()) await condition(isAwaited, GATHER_FOR, { summary: "gather events to save" });
        const batch = this.#unsaved.slice(0, EVENTS_PER_SAVE);
        await bookkeeping(`record up to ${batch.at(-1)?.type.replaceAll("_", " ")}`).save(this.uid, batch);
        this.#unsaved.splice(0, batch.length);
      }
    } catch {
      // Saving is retried without end, and fails only when this execution may no longer write.
      this.supersede();
    }
  }
}
