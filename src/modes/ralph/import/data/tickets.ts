import { oneLine, unique } from "../../../../text/text.ts";
import { inDependencyOrder } from "../order.ts";
import { type Account, type Draft, idMaker, type LeftOut, planOf, sizeProblem, type Translated } from "../reading.ts";
import { canRunRed, joinedText, writesFailingTest } from "../test-first.ts";
import { onlyVerifies } from "../wording.ts";

/** An item of a data file. `progress` is `open`, `finished`, or the reason to leave it out. */
export interface Ticket extends Draft {
  progress: string;
}

export interface TicketList {
  format: string;
  summary: string;
  tickets: readonly Ticket[];
  /** For a list with no dependencies, whose items count on those before them. */
  isSequence?: boolean;
  leftOut?: LeftOut[];
}

export function leftOutOf({ id, title }: Pick<Ticket, "id" | "title">, reason: string): LeftOut {
  return { item: oneLine(`${id}: ${title}`), reason };
}

export function reasonFor(progress: string): string {
  return progress === "open" || progress === "finished" ? progress : `its status is ${oneLine(progress, 40)}`;
}

export function fromTickets({ format, summary, tickets, isSequence, leftOut = [] }: TicketList): Translated {
  const open = tickets.filter(({ progress }) => progress === "open");
  const others = tickets.filter(({ progress }) => progress !== "open" && progress !== "finished");
  const account: Account = {
    format,
    skipped: tickets.length - open.length - others.length,
    leftOut: [...others.map((ticket) => leftOutOf(ticket, ticket.progress)), ...leftOut],
    changes: [],
  };
  const untitled = open.find(({ title }) => !title);
  const problem = untitled ? `item ${untitled.id} has no title` : sizeProblem(open.length, account);
  if (problem) return { problems: [problem] };
  const idFor = idMaker();
  const ids = open.map(({ id }) => idFor(id));
  const openIds = new Map(open.map(({ id }, index) => [id, ids[index] as string] as const).reverse());
  const finished = new Set(tickets.filter(({ progress }) => progress === "finished").map(({ id }) => id));
  const drafts = open.map(({ progress: _, ...ticket }, index): Draft => {
    for (const other of ticket.dependsOn.filter((id) => !openIds.has(id) && !finished.has(id)))
      account.changes.push(`${ticket.id} does not wait for ${oneLine(other, 64)}, which is not in the plan`);
    const after = isSequence ? ids.slice(0, index).slice(-1) : ticket.dependsOn.flatMap((id) => openIds.get(id) ?? []);
    const dependsOn = unique(after).filter((id) => id !== ids[index]);
    return {
      ...ticket,
      id: ids[index] as string,
      dependsOn,
      ...(onlyVerifies(ticket.title) && { mayChangeNothing: true }),
    };
  });
  return planOf({ summary }, joinTests(drafts, account.changes), account);
}

/** Joins each task that writes a failing test to the first task that waits for it. */
function joinTests(drafts: readonly Draft[], changes: string[]): Draft[] {
  let tasks = [...drafts];
  const tests = new Set(drafts.filter(({ title }) => writesFailingTest({ title, details: "" })).map(({ id }) => id));
  for (const id of tests) {
    const byId = new Map(tasks.map((task) => [task.id, task]));
    const test = byId.get(id) as Draft;
    // The first in this order waits for no other task that waits for the test, so the join makes no cycle.
    const code = inDependencyOrder(tasks, ({ dependsOn }) => dependsOn.flatMap((other) => byId.get(other) ?? [])).find(
      ({ dependsOn }) => dependsOn.includes(id),
    );
    if (!code) continue;
    changes.push(`${id} and ${code.id} are one task, so that its failing tests end up passing`);
    const joined: Draft = {
      ...{
        ...code,
        ...joinedText([test, code]),
        red: canRunRed([test]) && !onlyVerifies(code.title),
        mayChangeNothing: true,
      },
      acceptance: [...test.acceptance, ...code.acceptance],
      dependsOn: [...test.dependsOn, ...code.dependsOn],
    };
    tasks = tasks
      .filter((task) => task !== test)
      .map((task) => (task === code ? joined : task))
      .map((task) => ({
        ...task,
        dependsOn: unique(task.dependsOn.map((other) => (other === id ? code.id : other))).filter(
          (other) => other !== task.id,
        ),
      }));
  }
  return tasks;
}
