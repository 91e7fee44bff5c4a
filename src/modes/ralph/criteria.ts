import { someOf, unique } from "../../text/text.ts";
import type { Plan, Task } from "./plan.ts";

/** What the whole run must achieve: a linked interview's success criteria, then the plan's own. Numbered from 1. */
export function criteriaOf(fromSpec: readonly string[], plan: Pick<Plan, "criteria"> | undefined): string[] {
  return unique([...fromSpec, ...(plan?.criteria ?? [])]);
}

export function numbered(criteria: readonly string[]): string {
  return criteria.map((criterion, index) => `${index + 1}. ${criterion.replaceAll("\n", "\n   ")}`).join("\n");
}

export function tasksCovering({ tasks }: Plan, number: number): Task[] {
  return tasks.filter(({ covers }) => covers?.includes(number));
}

/** The criteria that no task serves, and the numbers that name none. A plan that uses no `covers` has neither. */
export function criteriaProblems(plan: Plan, criteria: readonly string[]): string[] {
  if (criteria.length === 0 || plan.tasks.every(({ covers }) => !covers?.length)) return [];
  return [
    ...criteria.flatMap((criterion, index) =>
      tasksCovering(plan, index + 1).length > 0 ? [] : `no task covers criterion ${index + 1}: ${criterion}`,
    ),
    ...plan.tasks.flatMap(({ id, covers = [] }) => {
      const unknown = covers.filter((number) => number > criteria.length).map(String);
      return unknown.length > 0
        ? `task ${id} covers ${someOf(unknown)}, but the criteria end at ${criteria.length}`
        : [];
    }),
  ];
}
