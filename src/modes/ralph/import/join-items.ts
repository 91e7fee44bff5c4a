import { blocks } from "../../../text/markdown.ts";
import { someOf, unique } from "../../../text/text.ts";
import {
  type Failure,
  failureOf,
  isInTestSection,
  lastNeeded,
  sharesSubject,
  writesCode,
  writesTest,
} from "./find-tests.ts";
import { type Item, phaseOf } from "./items.ts";
import type { Section } from "./outline.ts";
import { canRunRed, joinedText, TESTS_MUST_PASS, tasksUntilGreen } from "./test-first.ts";
import { bare, onlyVerifies } from "./wording.ts";

/** More than this is too much for one builder, so the tests then follow the code. */
const MOST_JOINED = 12;

/** Every task must leave the checks passing, so an item that writes a failing test cannot be a task by itself. */
export function joinTestsToCode(items: readonly Item[]): { items: Item[]; changes: string[] } {
  const failures = items.map((_, index) => failureOf(items, index));
  const result: Item[] = [];
  const changes: string[] = [];
  let joinedIn: Section | undefined;
  for (let start = 0; start < items.length; ) {
    const item = items[start] as Item;
    if (!failures[start]) {
      // The builder of a joined task may have needed this item's code too.
      result.push(joinedIn && joinedIn === phaseOf(item) ? { ...item, mayChangeNothing: true } : item);
      start++;
      continue;
    }
    const middle = endOfRun(
      items,
      start,
      (next, index) =>
        Boolean(failures[index]) || watchesFailure(next) || (failures[start] !== "broken" && writesTest(next)),
    );
    const tests = items.slice(start, middle);
    const end = endOfCode(items, failures, start, middle);
    const code = items.slice(middle, end);
    const kind = failures[start] as Failure;
    const inner = code.filter((_, offset) => failures[middle + offset] === "implied");
    const fit = [...tests, ...code].filter(({ isOpen }) => isOpen).length <= MOST_JOINED;
    if (kind === "broken" && !(fit && item.isOpen && code.some(({ isOpen }) => isOpen))) result.push(...tests, ...code);
    else if (fit) result.push(...arrange(tests, code, kind, changes));
    else
      result.push(
        ...arrange(
          [...tests, ...inner],
          code.filter((other) => !inner.includes(other)),
          kind,
          changes,
        ),
      );
    joinedIn = phaseOf(items[end - 1] as Item);
    start = end;
  }
  return { items: result, changes };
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
function endOfCode(
  items: readonly Item[],
  failures: readonly (Failure | undefined)[],
  first: number,
  start: number,
): number {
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
function headingsNeeded(
  items: readonly Item[],
  failures: readonly (Failure | undefined)[],
  first: number,
  start: number,
): number {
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

function arrange(tests: Item[], code: Item[], kind: Failure, changes: string[]): Item[] {
  const [openTests, openCode] = [tests, code].map((list) => list.filter(({ isOpen }) => isOpen)) as [Item[], Item[]];
  if (openTests.length === 0) return [...tests, ...code.map((item) => ({ ...item, mayChangeNothing: true }))];
  const ids = (list: Item[]): string => someOf(list.map(({ id }) => id));
  const parts = [...openTests, ...openCode];
  if (openCode.length === 0 || parts.length > MOST_JOINED) {
    if (openCode.length > 0)
      changes.push(
        `The tests of ${ids(openTests)} follow their code, ${ids(openCode)}: together they are too much for one task`,
      );
    const moved = new Set(tests.flatMap(({ labels }) => labels));
    const withoutTests = (item: Item): Item => ({
      ...item,
      stated: { labels: item.stated.labels.filter((label) => !moved.has(label)), isComplete: false },
    });
    const closing = code.findLastIndex(({ title }) => !onlyVerifies(title)) + 1;
    return [
      ...code.slice(0, closing).map(withoutTests),
      ...tests.map((item) => ({
        ...withoutTests(item),
        details: blocks(item.details, TESTS_MUST_PASS),
        mayChangeNothing: true,
      })),
      ...code.slice(closing).map(withoutTests),
    ];
  }
  changes.push(`${ids(openTests)} and ${ids(openCode)} are one task, so that its failing tests end up passing`);
  const joined: Item = {
    ...(openTests[0] as Item),
    ...joinedText(parts),
    section: (parts.at(-1) as Item).section,
    context: blocks(...unique(parts.flatMap(({ context }) => context.split("\n\n")))),
    acceptance: parts.flatMap(({ acceptance }) => acceptance),
    labels: parts.flatMap(({ labels }) => labels),
    lines: parts.flatMap(({ lines }) => lines),
    isParallel: false,
    stated: { labels: parts.flatMap(({ stated }) => stated.labels), isComplete: false },
    // With part of the code there already, the tests may pass from the start.
    red:
      kind === "stated" &&
      openCode.length === code.length &&
      !openCode.every(({ title }) => onlyVerifies(title)) &&
      canRunRed(openTests),
    mayChangeNothing: true,
  };
  return [...[...tests, ...code].filter(({ isOpen }) => !isOpen), joined];
}
