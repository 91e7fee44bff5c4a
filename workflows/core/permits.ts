import {
  CancellationScope,
  condition,
  getExternalWorkflowHandle,
  ParentClosePolicy,
  setHandler,
  startChild,
  workflowInfo,
} from "@temporalio/workflow";
import { LIMITS } from "../../src/core/limits.ts";
import { digest } from "../../src/core/names.ts";
import type { Run } from "./run.ts";
import { grantSignal, joinSignal, leaveSignal, type PermitRequest, type semaphore } from "./semaphore.ts";

/** How long to wait before joining again, in case the semaphore itself was terminated. */
const REJOIN_AFTER = "30s";
const REPORT_QUEUED_AFTER = "1s";

interface Permit {
  granted: boolean;
  inUse: boolean;
  wanted: boolean;
}

/** A run's client for the project's semaphores. */
export class Permits {
  readonly #run: Pick<Run, "state" | "record">;
  readonly #machine: string;
  readonly #permits = new Map<string, Permit>();

  constructor(run: Pick<Run, "state" | "record">, machine: string) {
    this.#machine = machine;
    this.#run = run;
    setHandler(grantSignal, (grant) => {
      if (typeof grant?.name !== "string") return;
      const permit = this.#permits.get(grant.name);
      if (permit) Object.assign(permit, { granted: true, wanted: grant.wanted });
      if (!permit || (permit.wanted && !permit.inUse)) void this.#leave(grant.name);
    });
  }

  /** Waits for a permit, and keeps it until `releaseAll`. */
  async hold(queue: string, { name = queue, capacity = 1 } = {}): Promise<void> {
    const permit = this.#permits.get(name) ?? { granted: false, inUse: true, wanted: false };
    this.#permits.set(name, Object.assign(permit, { inUse: true }));
    const request = { workflowId: workflowInfo().workflowId, name, since: this.#run.state.createdAt, capacity };
    const named = { summary: `wait for a permit: ${queue}` };
    while (!permit.granted) {
      await this.#join(queue, request);
      if (await condition(() => permit.granted, REPORT_QUEUED_AFTER, named)) break;
      if (!this.#run.state.queued) this.#run.record({ type: "queued", queue });
      await condition(() => permit.granted, REJOIN_AFTER, named);
    }
    if (this.#run.state.queued) this.#run.record({ type: "turn_taken" });
  }

  /** Runs `work` under a permit. Afterwards the permit is kept until someone else wants it, so a run that is alone queues only once. */
  async during<T>(queue: string, slot: number, capacity: number, work: () => Promise<T>): Promise<T> {
    const name = `${queue}/${slot}`;
    try {
      await this.hold(queue, { name, capacity });
      return await work();
    } finally {
      const permit = this.#permits.get(name);
      if (permit) permit.inUse = false;
      if (permit?.wanted || !permit?.granted) void this.#leave(name);
    }
  }

  async releaseAll(): Promise<void> {
    await Promise.all([...this.#permits.keys()].map((name) => this.#leave(name)));
  }

  async #join(queue: string, request: PermitRequest): Promise<void> {
    const workflowId = this.#idOf(queue);
    const signal = (): Promise<void> => getExternalWorkflowHandle(workflowId).signal(joinSignal, request);
    const start = (): Promise<unknown> =>
      startChild<typeof semaphore>("turnstile", {
        workflowId,
        args: [{ waiting: [request], holding: [] }],
        workflowTaskTimeout: LIMITS.workflowTaskMs,
        parentClosePolicy: ParentClosePolicy.ABANDON,
        cancellationType: "ABANDON",
      });
    // There may be no semaphore yet, and another run may be starting it in the same moment.
    await signal().catch(start).catch(signal);
  }

  async #leave(name: string): Promise<void> {
    this.#permits.delete(name);
    const handle = getExternalWorkflowHandle(this.#idOf(name.split("/")[0] ?? name));
    await CancellationScope.nonCancellable(() =>
      handle.signal(leaveSignal, { workflowId: workflowInfo().workflowId, name }),
    ).catch(() => {});
  }

  /** The semaphore's workflow id. There is one per queue, project and machine. */
  #idOf(queue: string): string {
    const { dir, workflowId } = this.#run.state;
    const project = digest(`${this.#machine}:${dir.slice(0, dir.lastIndexOf("/.ilchul/"))}`);
    return `${workflowId.split("/").slice(0, 2).join("/")}/queue/${queue}/${project}`;
  }
}
