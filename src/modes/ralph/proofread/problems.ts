import { LIMITS } from "../../../core/limits.ts";
import { conform } from "../../../text/conform.ts";
import { duplicates, oneLine, unique } from "../../../text/text.ts";
import { linesAt } from "../import/markdown/line-ranges.ts";
import { hasText, type Line } from "../import/markdown/outline.ts";
import { type Plan, storedPlanSchema } from "../plan.ts";
import type { Corrections } from "./corrections.ts";
import { criteriaIn, type PlanText } from "./plan-text.ts";

/** Why the corrections cannot be applied, in words for the proofreader. */
export function correctionProblems(plan: Plan, file: PlanText, corrections: Corrections): string[] {
  const [{ tasks }, { add, criteria, drop, dropCriteria }] = [plan, corrections];
  if (namesTooMuch(file, corrections)) return ["they name too many lines: give each task its own lines, and no others"];
  const own = new Set(tasks.map(({ id }) => id));
  const dropped = new Set(drop.flatMap((entry) => entry.tasks));
  const removed = [...add.flatMap(({ replaces }) => replaces), ...dropped];
  const added = add.map(({ id }) => id);
  const checkLines = (ranges: string, owner: string, areUsable = (named: Line[]) => named.some(hasText)): string[] => {
    const lines = linesAt(file.lines, ranges);
    if (lines && areUsable(lines)) return [];
    const fault = lines
      ? "hold no open item or text"
      : `are not ranges such as "12-40, 55" between 1 and ${file.lines.length}`;
    return [`the lines "${oneLine(ranges, 80)}" of ${owner} ${fault}`];
  };
  return unique([
    ...removed.filter((id) => !own.has(id)).map((id) => `${id} is not one of Kapi's tasks`),
    ...duplicates(removed).map((id) => `${id} is replaced or dropped twice`),
    ...duplicates([...tasks.map(({ id }) => id).filter((id) => !removed.includes(id)), ...added]).map(
      (id) => `the id ${id} is used twice`,
    ),
    ...add.flatMap(({ id, lines, replaces, after = [] }, index) => [
      ...(lines.trim() || replaces.length === 0 ? checkLines(lines, id) : []),
      ...after
        .filter((other) => replaces.includes(other) || !(own.has(other) || added.slice(0, index).includes(other)))
        .map((other) => `${id} comes after ${other}, which is neither another task of Kapi's nor added before it`),
    ]),
    ...dropCriteria
      .flatMap(({ numbers }) => numbers)
      .filter((number) => !plan.criteria?.[number - 1])
      .map((number) => `the whole plan has no criterion ${number}`),
    ...criteria.flatMap(({ lines, task }) => [
      ...checkLines(lines, "a criterion", (named) => criteriaIn(named).length > 0),
      ...(task === undefined || added.includes(task) || (own.has(task) && !dropped.has(task))
        ? []
        : [`criteria go to ${task}, which is not in the corrected plan`]),
    ]),
  ]);
}

/** Before any text is made of them, since a few ranges can name a long file hundreds of times. */
function namesTooMuch(file: PlanText, { add, criteria }: Corrections): boolean {
  let [lines, characters] = [0, 0];
  return [...add, ...criteria].some((entry) => {
    const named = linesAt(file.lines, entry.lines) ?? [];
    lines += named.length;
    characters += named.reduce((sum, { text }) => sum + text.length, 0);
    return lines > LIMITS.proofreadLines || characters > LIMITS.documentBytes;
  });
}

/** Why the corrected plan could not be read back from `plan.json`. */
export function storageProblems(plan: Plan): string[] {
  if (new TextEncoder().encode(JSON.stringify(plan, null, 2)).length >= LIMITS.documentBytes)
    return [`the corrected plan is over ${LIMITS.documentBytes / 2 ** 20} MB`];
  const read = conform(storedPlanSchema, plan, "refuse");
  return "problems" in read ? read.problems.map((problem) => `in the corrected plan, ${problem}`) : [];
}
