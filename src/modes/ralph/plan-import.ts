import * as z from "zod";
import { LIMITS } from "../../core/limits.ts";
import { conform, fold, isRecord } from "../../text/conform.ts";
import { checklistProblem, readChecklist } from "./checklist.ts";

const text = z.string().default("");
const texts = z.array(z.string()).default([]);

const prdSchema = z.object({
  project: text,
  name: z.string().optional(),
  description: text,
  userStories: z
    .array(
      z.object({
        id: z.string(),
        title: z.string(),
        description: text,
        acceptanceCriteria: texts,
        priority: z.number().default(Number.MAX_SAFE_INTEGER),
        passes: z.boolean().default(false),
        notes: text,
        dependsOn: z.array(z.string()).optional(),
      }),
    )
    .max(10 * LIMITS.tasks),
});

const progressSchema = z.object({
  completed: z.boolean().default(false),
  parallelGroup: z.number().default(0),
  details: texts,
  description: text,
});

/** A task in Kapi's own form, not yet validated. */
type Draft = Record<string, unknown> & { finished: boolean };

/** A plan in Kapi's own form, not yet validated, and how many finished items were left out of it. */
export type Translated = { plan: unknown; skipped: number } | { problems: string[] };

export function fromMarkdown(markdown: string): Translated {
  const problem = checklistProblem(markdown);
  if (problem) return { problems: [problem] };
  const { summary, verify, items } = readChecklist(markdown);
  if (items.length === 0) return { problems: ['it has no "- [ ]" box and no "### Task 1:" heading'] };
  return unfinished(
    { summary, verify },
    items.map((item, index) => ({ id: `task-${index + 1}`, ...item })),
    inSequence,
  );
}

/** Takes both kinds of `prd.json`, task lists without ids, and Kapi's own plans. */
export function fromData(data: unknown): Translated {
  if (Array.isArray(data)) return fromData({ tasks: data });
  if (!isRecord(data))
    return { problems: ["it is neither JSON or YAML with tasks or userStories, nor a Markdown checklist"] };
  if (field(data, "userStories")) return fromPrd(data);
  const tasks = field(data, "tasks");
  if (!Array.isArray(tasks) || tasks.length === 0 || !tasks.every((task) => isRecord(task) || typeof task === "string"))
    return { plan: data, skipped: 0 };
  return fromTaskList(
    without(data, ["tasks"]),
    tasks.map((task) => (isRecord(task) ? task : { title: task })),
  );
}

function fromPrd(data: Record<string, unknown>): Translated {
  const read = conform(prdSchema, data, "drop");
  if ("problems" in read) return read;
  const { project, name, description, userStories } = read.value;
  const drafts = userStories
    .toSorted((a, b) => a.priority - b.priority)
    .map(({ id, title, acceptanceCriteria: acceptance, passes: finished, dependsOn, ...story }) => ({
      ...{ id, title, acceptance, finished, dependsOn },
      details: [story.description, story.notes].filter(Boolean).join("\n\n"),
    }));
  // The first kind has no dependencies: each story counts on those before it being done.
  const hasGraph = name !== undefined || userStories.some(({ dependsOn }) => dependsOn);
  return unfinished({ summary: description || name || project }, drafts, hasGraph ? asGiven : inSequence);
}

function fromTaskList(top: Record<string, unknown>, tasks: readonly Record<string, unknown>[]): Translated {
  const read = conform(z.object({ tasks: z.array(progressSchema) }), { tasks }, "drop");
  if ("problems" in read) return read;
  const hasIds = tasks.some((task) => field(task, "id") !== undefined);
  const drafts = read.value.tasks.map(({ completed, parallelGroup, details, description }, index) => {
    return {
      ...without(tasks[index] ?? {}, Object.keys(progressSchema.shape)),
      ...(!hasIds && { id: `task-${index + 1}` }),
      details: [...details, description].filter(Boolean).join("\n\n"),
      finished: completed,
      group: parallelGroup,
    };
  });
  const isOrdered = !hasIds || drafts.some(({ group }) => group !== 0);
  return isOrdered
    ? unfinished(
        top,
        drafts.toSorted((a, b) => a.group - b.group),
        inGroups,
      )
    : unfinished(top, drafts, asGiven);
}

/** What a task must wait for, beyond what it names itself. */
type Ordering = (task: Draft, earlier: readonly Draft[]) => readonly Draft[];

const asGiven: Ordering = () => [];
const inSequence: Ordering = (_, earlier) => earlier.slice(-1);

/** A group waits for the whole group before it. Tasks without a group run first, one at a time. */
const inGroups: Ordering = (task, earlier) => {
  const before = earlier.filter(({ group }) => task.group === 0 || group !== task.group);
  const last = before.at(-1)?.group;
  return last === 0 ? before.slice(-1) : before.filter(({ group }) => group === last);
};

function unfinished(top: Record<string, unknown>, drafts: readonly Draft[], ordering: Ordering): Translated {
  const open = drafts.filter(({ finished }) => !finished);
  if (open.length === 0) return { problems: [drafts.length === 0 ? "it has no task" : "every item in it is finished"] };
  if (open.length > LIMITS.tasks)
    return { problems: [`it has ${open.length} open tasks, and the most is ${LIMITS.tasks}`] };
  const done = new Set(drafts.filter(({ finished }) => finished).map((draft) => asId(field(draft, "id"))));
  const tasks = open.map((draft, index) => {
    const named = [field(draft, "dependsOn") ?? []].flat().filter((id) => !done.has(asId(id)));
    const implied = ordering(draft, open.slice(0, index)).map((other) => field(other, "id"));
    return { ...without(draft, ["finished", "group", "dependsOn"]), dependsOn: [...new Set([...named, ...implied])] };
  });
  return { plan: { ...top, tasks }, skipped: drafts.length - open.length };
}

function asId(value: unknown): unknown {
  return typeof value === "number" ? String(value) : value;
}

function field(record: Record<string, unknown>, name: string): unknown {
  return Object.entries(record).find(([key]) => fold(key) === fold(name))?.[1];
}

function without(record: Record<string, unknown>, names: readonly string[]): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).filter(([key]) => !names.some((name) => fold(name) === fold(key))));
}
