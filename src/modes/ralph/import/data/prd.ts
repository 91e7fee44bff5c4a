import * as z from "zod";
import { LIMITS } from "../../../../core/limits.ts";
import { conform } from "../../../../text/conform.ts";
import { blocks } from "../../../../text/markdown.ts";
import { duplicates } from "../../../../text/text.ts";
import type { Translated } from "../reading.ts";
import { type Fields, field, progressOf, recordsIn } from "./fields.ts";
import { fromTickets, reasonFor } from "./tickets.ts";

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

/** Reads both kinds of `prd.json`. */
export function fromPrd(data: Fields): Translated {
  const read = conform(prdSchema, data, "drop");
  if ("problems" in read) return read;
  const { project, name, description, userStories } = read.value;
  const given = recordsIn(field(data, "userStories"));
  const tickets = userStories
    .map((story, index) => ({
      ...story,
      progress: story.passes ? "finished" : reasonFor(progressOf(given[index] ?? {})),
    }))
    .sort((a, b) => a.priority - b.priority)
    .map(({ id, title, acceptanceCriteria: acceptance, progress, dependsOn = [], ...story }) => ({
      ...{ id, title, acceptance, progress, dependsOn },
      details: blocks(story.description, story.notes),
    }));
  const ids = tickets.map(({ id }) => id);
  const known = new Set(ids);
  const problems = [
    ...(known.size < ids.length ? [`the id ${duplicates(ids)[0]} is used twice`] : []),
    ...tickets
      .filter(({ progress }) => progress === "open")
      .flatMap(({ id, dependsOn }) =>
        dependsOn
          .filter((other) => !known.has(other))
          .map((other) => `task ${id} depends on ${other}, which is not in the plan`),
      ),
  ];
  if (problems.length > 0) return { problems };
  // The first kind has no dependencies: each story counts on those before it being done.
  const hasGraph = name !== undefined || userStories.some(({ dependsOn }) => dependsOn);
  return fromTickets({ format: "prd.json", summary: description || name || project, tickets, isSequence: !hasGraph });
}
