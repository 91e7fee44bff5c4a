import { LIMITS } from "../../../core/limits.ts";
import { blocks, bullets, code, fenced, section } from "../../../text/markdown.ts";
import { count, excerpt, oneLine } from "../../../text/text.ts";
import { numbered } from "../criteria.ts";
import { linesOf } from "../import/markdown/outline.ts";
import type { Task } from "../plan.ts";
import type { Reading } from "./reading.ts";

export function withLineNumbers(text: string): string {
  return linesOf(text)
    .map(({ number, text: line }) => `${number}|${line}`)
    .join("\n");
}

/** What the proofreader compares. A data file is mostly finished items, so it is only named, like a very long one. */
export function describeReading({ plan, source, refusal }: Reading, copy: { text: string; path: string }): string {
  const taskLines = new Map(Object.entries(source.taskLines ?? {}));
  const room = Math.floor(LIMITS.promptDiffChars / Math.max(plan.tasks.length, 40));
  const isShown = source.taskLines && copy.text.length <= LIMITS.promptDiffChars;
  const list = (items: readonly string[]): string => excerpt(bullets(items), LIMITS.promptDiffChars / 4);
  return blocks(
    section(
      `The plan's file, ${code(source.path)}`,
      isShown ? fenced(copy.text) : `Read it at ${code(copy.path)}, where each line has its number.`,
    ),
    section(
      "Kapi's tasks",
      refusal
        ? `None, because ${refusal}.`
        : `Read as: ${source.format}. Skipped: ${count(source.skipped, "finished item")}.`,
      bullets(plan.tasks.map((task) => describeTask(task, taskLines.get(task.id), room))),
    ),
    section("What Kapi changed or concluded", list(source.changes)),
    section(
      "Kapi's criteria of the whole plan",
      numbered((plan.criteria ?? []).map((criterion) => oneLine(criterion))),
    ),
    section("Left out, and so not built", list(source.leftOut.map(({ item, reason }) => `${item} (${reason})`))),
    section("Context only, and so not built", list(source.contextOnly ?? [])),
  );
}

function describeTask(task: Task, lines: string | undefined, room: number): string {
  const facts = [
    lines && `lines ${lines}`,
    task.dependsOn.length > 0 && `after ${task.dependsOn.join(", ")}`,
    task.red && "red",
  ].filter(Boolean);
  // A Markdown task's criteria are mostly among its lines, so their starts are enough.
  const criteria = task.acceptance.map((criterion) => oneLine(criterion, lines ? 60 : 200)).join(" | ");
  return [
    `${task.id}${facts.length > 0 ? ` (${facts.join("; ")})` : ""}: ${oneLine(task.title)}`,
    !lines && oneLine(task.details, room / 2),
    criteria && `Criteria: ${oneLine(criteria, room / 2)}`,
  ]
    .filter(Boolean)
    .join("\n");
}
