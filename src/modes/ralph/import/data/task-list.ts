import * as z from "zod";
import { conform } from "../../../../text/conform.ts";
import { sizeProblem, type Translated } from "../reading.ts";
import { onlyVerifies } from "../wording.ts";
import { asText, type Fields, field, PROGRESS_KEYS, progressOf, text, without } from "./fields.ts";
import { leftOutOf, reasonFor } from "./tickets.ts";

export const OWN_FORMAT = "Kapi";

const progressSchema = z.object({
  completed: z.boolean().default(false),
  parallelGroup: z.number().default(0),
  details: z.array(z.string()).default([]),
  description: z.string().default(""),
});

/** A task in Kapi's own form, not yet validated. */
type Entry = Fields & { progress: string; group: number };

/** Reads Kapi's own plans, and task lists without ids. */
export function fromTaskList(top: Fields, tasks: readonly Fields[]): Translated {
  const read = conform(z.object({ tasks: z.array(progressSchema) }), { tasks }, "drop");
  if ("problems" in read) return read;
  const hasIds = tasks.some((task) => field(task, "id") !== undefined);
  const entries = read.value.tasks.map(({ completed, parallelGroup, details, description }, index): Entry => {
    const task = tasks[index] ?? {};
    return {
      ...without(task, [...Object.keys(progressSchema.shape), ...PROGRESS_KEYS]),
      ...(!hasIds && { id: `task-${index + 1}` }),
      ...(!hasIds &&
        !field(task, "mayChangeNothing") &&
        onlyVerifies(text(task, "title")) && { mayChangeNothing: true }),
      details: [...details, description].filter(Boolean).join("\n\n"),
      progress: completed ? "finished" : reasonFor(progressOf(task)),
      group: parallelGroup,
    };
  });
  const isOrdered = !hasIds || entries.some(({ group }) => group !== 0);
  if (isOrdered) entries.sort((a, b) => a.group - b.group);
  const open = entries.filter(({ progress }) => progress === "open");
  const leftOut = entries
    .filter(({ progress }) => progress !== "open" && progress !== "finished")
    .map((entry) => leftOutOf({ id: text(entry, "id"), title: text(entry, "title") }, entry.progress));
  const skipped = entries.length - open.length - leftOut.length;
  const account = { format: hasIds ? OWN_FORMAT : "task list", skipped, leftOut, changes: [] };
  const problem = sizeProblem(open.length, account);
  if (problem) return { problems: [problem] };
  const closed = new Set(entries.filter(({ progress }) => progress !== "open").map((entry) => text(entry, "id")));
  const planned = open.map((entry, index) => {
    const named = [field(entry, "dependsOn") ?? []].flat().filter((id) => !closed.has(asText(id)));
    const implied = isOrdered ? groupBefore(entry, open.slice(0, index)).map((other) => field(other, "id")) : [];
    return { ...without(entry, ["progress", "group", "dependsOn"]), dependsOn: [...new Set([...named, ...implied])] };
  });
  return { ...account, plan: { ...top, tasks: planned } };
}

/** A group waits for the whole group before it. Tasks without a group run first, one at a time. */
function groupBefore(task: Entry, earlier: readonly Entry[]): Entry[] {
  const before = earlier.filter(({ group }) => task.group === 0 || group !== task.group);
  const last = before.at(-1)?.group;
  return last === 0 ? before.slice(-1) : before.filter(({ group }) => group === last);
}
