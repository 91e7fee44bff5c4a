import * as z from "zod";
import { LIMITS } from "../../../core/limits.ts";

const text = z.string().trim().min(1);
const ids = z.array(text).max(LIMITS.tasks);
const lines = z.string().max(400);

const additionSchema = z.object({
  id: text.max(56),
  title: text,
  why: text.describe("A few words for the person who approves."),
  lines: lines.default("").describe('The lines of the file that it holds, such as "12-40, 55".'),
  replaces: ids
    .default([])
    .describe("Kapi's tasks that it takes the place of. It holds their text and criteria, and none of their flags."),
  after: ids
    .optional()
    .describe("The tasks that it waits for. What followed them then waits for it. Empty: it comes first."),
  red: z.boolean().default(false).describe("Whether the author wants its tests to fail before its code is written."),
  mayChangeNothing: z.boolean().default(false).describe("Whether it only verifies, or may be done already."),
});

/**
 * What a proofreader hands in. It names tasks and lines, so a task's text stays the author's, and no command comes from
 * the agent.
 */
export const correctionsSchema = z.object({
  summary: text.describe("Your finding, in one sentence."),
  add: z.array(additionSchema).max(LIMITS.tasks).default([]).describe("Tasks to add, join or move, in order."),
  criteria: z
    .array(z.object({ lines, task: text.optional().describe("Leave out for the whole plan.") }))
    .max(LIMITS.tasks)
    .default([])
    .describe("Lines that are criteria. Each list item, table row or paragraph gives one."),
  drop: z
    .array(z.object({ tasks: ids, reason: text }))
    .max(LIMITS.tasks)
    .default([])
    .describe("Kapi's tasks that are no open work."),
  dropCriteria: z
    .array(z.object({ numbers: z.array(z.number().int()).max(LIMITS.listItems), reason: text }))
    .max(LIMITS.listItems)
    .default([])
    .describe("Kapi's criteria of the whole plan that are none."),
});

export type Corrections = z.infer<typeof correctionsSchema>;
export type Addition = z.infer<typeof additionSchema>;
