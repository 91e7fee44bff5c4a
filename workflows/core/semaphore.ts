import {
  condition,
  continueAsNew,
  defineSignal,
  getExternalWorkflowHandle,
  setHandler,
  workflowInfo,
} from "@temporalio/workflow";
import { LIMITS } from "../../src/core/limits.ts";

/** A run's request for one permit. */
export interface PermitRequest {
  workflowId: string;
  /** Tells the run's own requests apart. */
  name: string;
  /** When the run was created. The oldest is served first. */
  since: string;
  /** How many permits may be held at once, as this run sees it. */
  capacity: number;
}

/** Tells a run that it has its permit. `wanted` says that others wait for one. */
export interface Grant {
  name: string;
  wanted: boolean;
}

export const joinSignal = defineSignal<[PermitRequest]>("join");
export const leaveSignal = defineSignal<[Pick<PermitRequest, "workflowId" | "name">]>("leave");
export const grantSignal = defineSignal<[Grant]>("turn");

const REMIND_AFTER = "5s";
/** Ending at once would put one more line in the Web UI's list for every time that a run waits for a person. */
const END_WHEN_EMPTY_FOR = "1 hour";

/**
 * A queue for something that a project's runs share: the right to move `dev`, or a place for an agent.
 * While anyone waits, holders are reminded. That also finds a holder that was terminated, whose permit is then released.
 */
export async function semaphore(queue: { waiting: PermitRequest[]; holding: PermitRequest[] }): Promise<void> {
  let { waiting, holding } = queue;
  let changed = true;
  const isOther = (one: Partial<PermitRequest> | null) => (request: PermitRequest) =>
    request.workflowId !== one?.workflowId || request.name !== one.name;
  const leave = (request: Partial<PermitRequest> | null): void => {
    [waiting, holding, changed] = [waiting.filter(isOther(request)), holding.filter(isOther(request)), true];
  };
  const notify = (request: PermitRequest): Promise<void> =>
    getExternalWorkflowHandle(request.workflowId)
      .signal(grantSignal, { name: request.name, wanted: waiting.length > 0 })
      .catch(() => leave(request));

  setHandler(leaveSignal, leave);
  setHandler(joinSignal, (request) => {
    if (typeof request?.workflowId !== "string" || !request.workflowId || !(request.capacity >= 1)) return;
    // A holder that asks again has continued as new, and only needs its grant again.
    if (!holding.every(isOther(request))) return void notify(request);
    waiting = [...waiting.filter(isOther(request)), request].sort(
      (a, b) => Number(a.since > b.since) - Number(a.since < b.since),
    );
    changed = true;
  });

  while (changed || waiting.length + holding.length > 0) {
    changed = false;
    const admitted: PermitRequest[] = [];
    while (waiting[0] && holding.length + admitted.length < waiting[0].capacity)
      admitted.push(waiting.shift() as PermitRequest);
    holding = [...holding, ...admitted];
    await Promise.all((waiting.length > 0 ? holding : admitted).map(notify));
    if (workflowInfo().historyLength > LIMITS.historyEvents)
      await continueAsNew<typeof semaphore>({ waiting, holding });
    await condition(() => changed, waiting.length > 0 ? REMIND_AFTER : END_WHEN_EMPTY_FOR);
  }
}
