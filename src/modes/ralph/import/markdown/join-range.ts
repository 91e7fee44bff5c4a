// Where a run of failing tests ends, and where the code ends that makes them pass.

import { tasksUntilGreen } from "../test-first.ts";
import { bare, onlyVerifies } from "../wording.ts";
import { type Failure, isInTestSection, lastNeeded, sharesSubject, writesCode, writesTest } from "./find-tests.ts";
import { type Item, phaseOf } from "./items.ts";

/** More than this is too much for one builder, so the tests then follow the code. */
export const MOST_JOINED = 12;

/** For each item, how it leaves the tests failing, if it does. */
type Failures = readonly (Failure | undefined)[];

export function endOfTests(items: readonly Item[], failures: Failures, start: number): number {
  const isMore = (next: Item): boolean => watchesFailure(next) || (failures[start] !== "broken" && writesTest(next));
  return endOfRun(items, start, (next, index) => Boolean(failures[index]) || isMore(next));
}

function watchesFailure({ title }: Item): boolean {
  return onlyVerifies(title) && /\b(?:fails?|red)\b/i.test(bare(title));
}

function endOfRun(items: readonly Item[], start: number, goesOn: (item: Item, index: number) => boolean): number {
  let end = start;
  while (end < items.length && goesOn(items[end] as Item, end)) end++;
  return end;
}

/** Tests with a section of their own cover the rest of the next item's phase. Others cover one item each, or those that they need. */
export function endOfCode(items: readonly Item[], failures: Failures, first: number, start: number): number {
  const [last, next] = [items[start - 1] as Item, items[start]];
  if (!next) return start;
  if (next.lines[0]?.heading) return start + headingsNeeded(items, failures, first, start);
  const inPhase = (item: Item): boolean => phaseOf(item) === phaseOf(next);
  // A closing phase has no code for its tests, only chores.
  if (/\bpolish\b/i.test(phaseOf(last).title) && !/^(?:implement|create|add|make|fix)\b/i.test(bare(next.title)))
    return start;
  if (last.section !== next.section)
    return endOfRun(
      items,
      start,
      (item, index) => inPhase(item) && !(failures[index] && isInTestSection(item)) && failures[index] !== "stated",
    );
  const tests = items.slice(first, start);
  const end = endOfRun(items, start, (item, index) => inPhase(item) && !failures[index]);
  const oneEach = Math.min(end, start + Math.max(failures.slice(first, start).filter(Boolean).length, 1));
  const needed = tests.map((_, offset) => items.indexOf(lastNeeded(items, first + offset) as Item) + 1);
  if (Math.max(...needed) > start) return Math.max(oneEach, ...needed);
  const isOnSubject = (item: Item): boolean => writesCode(item) && tests.some((test) => sharesSubject(test, item));
  return failures[first] === "stated"
    ? oneEach
    : endOfRun(items, oneEach, (item, index) => index < end && isOnSubject(item));
}

/** Too few would block the run. So unless the plan says when the tests pass, it is all but the closing checks. */
function headingsNeeded(items: readonly Item[], failures: Failures, first: number, start: number): number {
  const tests = items.slice(first, start);
  const limit = endOfRun(items, start, (_, index) => index < first + MOST_JOINED && failures[index] !== "stated");
  const green = tasksUntilGreen(tests, items.slice(start, limit));
  if (green || failures[first] === "broken") return green ?? 1;
  const phase = phaseOf(items[start] as Item);
  // Headings of tests that fill a phase may have their code in any later phase.
  const goesOn = phaseOf(tests.at(-1) as Item) !== phase;
  const end = endOfRun(items, start, (next, index) => !failures[index] && (goesOn || phaseOf(next) === phase));
  return items.slice(start, end).findLastIndex(({ title }, index) => index === 0 || !onlyVerifies(title)) + 1;
}
