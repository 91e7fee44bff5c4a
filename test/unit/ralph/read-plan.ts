import { expect } from "vitest";
import { planProblems, planSchema } from "../../../src/modes/ralph/plan.ts";
import { fromMarkdown } from "../../../src/modes/ralph/plan-import.ts";

export const translate = (...lines) => fromMarkdown(["# Kiln log", ...lines].join("\n"));

/** Reads the lines, under a title, as a plan that must be fit to run. */
export function read(...lines) {
  const { plan, problems, leftOut, skipped, changes } = { problems: undefined, ...translate(...lines) };
  expect(problems).toBeUndefined();
  const parsed = planSchema.parse(plan);
  expect(planProblems(parsed, ["true"])).toEqual([]);
  const { tasks, criteria } = parsed;
  const left = leftOut.map(({ item, reason }) => `${item} (${reason})`);
  return { tasks, titles: tasks.map(({ title }) => title), criteria, left, skipped, changes };
}
