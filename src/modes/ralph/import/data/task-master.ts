import { isRecord } from "../../../../text/conform.ts";
import { blocks } from "../../../../text/markdown.ts";
import type { LeftOut, Translated } from "../reading.ts";
import { type Fields, field, progressOf, recordsIn, text, texts } from "./fields.ts";
import { fromTickets, leftOutOf, reasonFor, type Ticket } from "./tickets.ts";

const OWN_KEYS = ["dependsOn", "files", "tests", "checks", "red", "acceptance", "parallelGroup"];

/** Reads `tasks.json`, flat or with tags. Tags are separate lists, so one is taken: `currentTag` or else `master`, if it has open work. */
export function fromTaskMaster(data: Fields, currentTag?: string): Translated | undefined {
  const flat = recordsIn(field(data, "tasks"));
  const has = (...keys: string[]): boolean => flat.some((task) => field(task, ...keys) !== undefined);
  const isFlat = has("subtasks", "testStrategy") || (has("dependencies") && has("status"));
  if (flat.length > 0 && (!isFlat || has(...OWN_KEYS))) return undefined;
  const tags = [
    ["", data] as const,
    ...Object.entries(data).map(([name, tag]) => [name, isBareTag(name, tag) ? { tasks: tag } : tag] as const),
    ...Object.entries(isRecord(data.tags) ? data.tags : {}),
  ].flatMap(([name, tag]) =>
    isRecord(tag) && Array.isArray(tag.tasks) && (name || isFlat)
      ? [{ name, tag, tickets: recordsIn(tag.tasks).map(ticketOf) }]
      : [],
  );
  const withWork = tags.filter(({ tickets }) => tickets.some(({ progress }) => progress === "open"));
  const chosen =
    [currentTag, "master"].flatMap((wanted) => withWork.filter(({ name }) => name === wanted))[0] ??
    withWork[0] ??
    tags[0];
  if (!chosen) return undefined;
  const subtasks = tags.flatMap(({ tag }) => recordsIn(tag.tasks)).flatMap(subtasksLeftOut);
  const elsewhere = tags
    .filter((other) => other !== chosen)
    .flatMap(({ name, tickets }) =>
      tickets
        .filter(({ progress }) => progress !== "finished")
        .map((ticket) => leftOutOf(ticket, `in the tag ${name}`)),
    );
  return fromTickets({
    format: chosen.name ? `Task Master, tag ${chosen.name}` : "Task Master",
    summary: "",
    tickets: chosen.tickets,
    leftOut: [...subtasks, ...elsewhere],
  });
}

/** A tag written as its list of tasks, with no `tasks` key around it. */
function isBareTag(name: string, tag: unknown): boolean {
  const isOwn = (task: Fields): boolean => name === "master" || field(task, "testStrategy") !== undefined;
  return !/^(?:tasks|features)$/i.test(name) && Array.isArray(tag) && recordsIn(tag).some(isOwn);
}

/** Task Master takes a task's own status for the truth, and people often leave the subtasks of a done task as they were. */
function subtasksLeftOut(task: Fields): LeftOut[] {
  return recordsIn(task.subtasks).flatMap((subtask) => {
    const progress = progressOf(subtask);
    if (progress === "finished" || (progress === "open" && progressOf(task) !== "finished")) return [];
    const item = { id: `${text(task, "id")}.${text(subtask, "id")}`, title: text(subtask, "title") };
    return [leftOutOf(item, progress === "open" ? "a subtask of a task that is done" : reasonFor(progress))];
  });
}

function ticketOf(task: Fields, index: number): Ticket {
  const subtasks = [field(task, "subtasks") ?? []]
    .flat()
    .map((subtask) => (isRecord(subtask) ? subtask : { title: subtask }));
  const open = subtasks.filter((subtask) => progressOf(subtask) === "open");
  const done = subtasks.filter((subtask) => progressOf(subtask) === "finished");
  // The task's own details may still ask for these.
  const withdrawn = subtasks.filter((subtask) => !open.includes(subtask) && !done.includes(subtask));
  const titles = (list: readonly Fields[]): string => list.map((subtask) => text(subtask, "title")).join("; ");
  const dependencies = texts(task, "dependencies");
  return {
    id: text(task, "id") || `task-${index + 1}`,
    title: text(task, "title", "name", "description"),
    progress: reasonFor(progressOf(task)),
    details: blocks(
      text(task, "description"),
      text(task, "details"),
      ...open.map((subtask) =>
        blocks(
          `Subtask: ${text(subtask, "title")}`,
          text(subtask, "description"),
          text(subtask, "details"),
          text(subtask, "testStrategy"),
        ),
      ),
      done.length > 0 && `Subtasks that are done: ${titles(done)}`,
      withdrawn.length > 0 && `Subtasks that are cancelled or put off, and must not be built: ${titles(withdrawn)}`,
      text(task, "testStrategy") && `Test strategy: ${text(task, "testStrategy")}`,
    ),
    acceptance: [
      ...texts(task, "acceptanceCriteria"),
      ...open.flatMap((subtask) => [text(subtask, "title"), ...texts(subtask, "acceptanceCriteria")]),
    ],
    // `3.2` is a subtask of task 3.
    dependsOn: dependencies.map((id) =>
      /^\d+\.\d+$/.test(id) && !text(task, "id").includes(".") ? (id.split(".")[0] as string) : id,
    ),
  };
}
