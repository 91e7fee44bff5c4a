import {
  condition,
  continueAsNew,
  defineSignal,
  getExternalWorkflowHandle,
  setHandler,
  workflowInfo,
} from "@temporalio/workflow";
import { LIMITS } from "../src/domain/limits.ts";

/** A run's wish for one turn. */
export interface Ticket {
  workflowId: string;
  /** Tells the run's own tickets apart. */
  name: string;
  /** When the run was created. The oldest is served first. */
  since: string;
  /** How many may hold a turn at once, as this run sees it. */
  capacity: number;
}

/** Tells a run that it has its turn. `wanted` says that others wait for one. */
export interface Grant {
  name: string;
  wanted: boolean;
}

export const joinSignal = defineSignal<[Ticket]>("join");
export const leaveSignal = defineSignal<[Pick<Ticket, "workflowId" | "name">]>("leave");
export const turnSignal = defineSignal<[Grant]>("turn");

const REMIND_AFTER = "5s";
/** Ending at once would put one more line in the Web UI's list for every time that a run waits for a person. */
const END_WHEN_EMPTY_FOR = "1 hour";

/**
 * A queue for something that a project's runs share: the right to move `dev`, or a place for an agent.
 * While anyone waits, holders are reminded. That also finds a holder that was terminated, whose turn then passes on.
 */
export async function turnstile(queue: { waiting: Ticket[]; holding: Ticket[] }): Promise<void> {
  let { waiting, holding } = queue;
  let changed = true;
  const isOther = (one: Partial<Ticket> | null) => (ticket: Ticket) =>
    ticket.workflowId !== one?.workflowId || ticket.name !== one.name;
  const leave = (ticket: Partial<Ticket> | null): void => {
    [waiting, holding, changed] = [waiting.filter(isOther(ticket)), holding.filter(isOther(ticket)), true];
  };
  const tell = (ticket: Ticket): Promise<void> =>
    getExternalWorkflowHandle(ticket.workflowId)
      .signal(turnSignal, { name: ticket.name, wanted: waiting.length > 0 })
      .catch(() => leave(ticket));

  setHandler(leaveSignal, leave);
  setHandler(joinSignal, (ticket) => {
    if (typeof ticket?.workflowId !== "string" || !ticket.workflowId || !(ticket.capacity >= 1)) return;
    // A holder that asks again has continued as new, and only needs telling.
    if (!holding.every(isOther(ticket))) return void tell(ticket);
    waiting = [...waiting.filter(isOther(ticket)), ticket].sort(
      (a, b) => Number(a.since > b.since) - Number(a.since < b.since),
    );
    changed = true;
  });

  while (changed || waiting.length + holding.length > 0) {
    changed = false;
    const admitted: Ticket[] = [];
    while (waiting[0] && holding.length + admitted.length < waiting[0].capacity)
      admitted.push(waiting.shift() as Ticket);
    holding = [...holding, ...admitted];
    await Promise.all((waiting.length > 0 ? holding : admitted).map(tell));
    if (workflowInfo().historyLength > LIMITS.historyEvents)
      await continueAsNew<typeof turnstile>({ waiting, holding });
    await condition(() => changed, waiting.length > 0 ? REMIND_AFTER : END_WHEN_EMPTY_FOR);
  }
}
