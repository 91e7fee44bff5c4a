import { blocks } from "../../../../text/markdown.ts";
import { someOf, unique } from "../../../../text/text.ts";
import { canRunRed, joinedText, TESTS_MUST_PASS } from "../test-first.ts";
import { onlyVerifies } from "../wording.ts";
import { type Failure, failureOf } from "./find-tests.ts";
import { type Item, phaseOf } from "./items.ts";
import { endOfCode, endOfTests, MOST_JOINED } from "./join-range.ts";
import type { Section } from "./outline.ts";

/** Every task must leave the checks passing, so an item that writes a failing test cannot be a task by itself. */
export function joinTestsToCode(items: readonly Item[]): { items: Item[]; changes: string[] } {
  const failures = items.map((_, index) => failureOf(items, index));
  const result: Item[] = [];
  const changes: string[] = [];
  let joinedIn: Section | undefined;
  for (let start = 0; start < items.length; ) {
    const item = items[start] as Item;
    const failure = failures[start];
    if (!failure) {
      // The builder of a joined task may have needed this item's code too.
      result.push(joinedIn && joinedIn === phaseOf(item) ? { ...item, mayChangeNothing: true } : item);
      start++;
      continue;
    }
    const middle = endOfTests(items, failures, start);
    const end = endOfCode(items, failures, start, middle);
    const [tests, code] = [items.slice(start, middle), items.slice(middle, end)];
    // Where the tests are moved after the code, those among the code go with them.
    const moved = fitsOneTask([...tests, ...code]) ? [] : code.filter((_, at) => failures[middle + at] === "implied");
    const rest = code.filter((other) => !moved.includes(other));
    result.push(...arrange([...tests, ...moved], rest, failure, changes));
    joinedIn = phaseOf(items[end - 1] as Item);
    start = end;
  }
  return { items: result, changes };
}

function fitsOneTask(items: readonly Item[]): boolean {
  return items.filter(({ isOpen }) => isOpen).length <= MOST_JOINED;
}

function arrange(tests: Item[], code: Item[], failure: Failure, changes: string[]): Item[] {
  const [openTests, openCode] = [tests, code].map((list) => list.filter(({ isOpen }) => isOpen)) as [Item[], Item[]];
  if (openTests.length === 0) return [...tests, ...code.map((item) => ({ ...item, mayChangeNothing: true }))];
  const ids = (list: Item[]): string => someOf(list.map(({ id }) => id));
  const parts = [...openTests, ...openCode];
  if (openCode.length === 0 || !fitsOneTask(parts)) {
    if (failure === "broken") return [...tests, ...code];
    if (openCode.length > 0)
      changes.push(
        `The tests of ${ids(openTests)} follow their code, ${ids(openCode)}: together they are too much for one task`,
      );
    return codeThenTests(tests, code);
  }
  changes.push(`${ids(openTests)} and ${ids(openCode)} are one task, so that its failing tests end up passing`);
  const joined: Item = {
    ...(openTests[0] as Item),
    ...joinedText(parts, failure === "stated"),
    section: (parts.at(-1) as Item).section,
    context: blocks(...unique(parts.flatMap(({ context }) => context.split("\n\n")))),
    acceptance: parts.flatMap(({ acceptance }) => acceptance),
    labels: parts.flatMap(({ labels }) => labels),
    lines: parts.flatMap(({ lines }) => lines),
    isParallel: false,
    stated: { labels: parts.flatMap(({ stated }) => stated.labels), isComplete: false },
    // With part of the code there already, the tests may pass from the start.
    red:
      failure === "stated" &&
      openCode.length === code.length &&
      !openCode.every(({ title }) => onlyVerifies(title)) &&
      canRunRed(openTests),
    mayChangeNothing: true,
  };
  return [...[...tests, ...code].filter(({ isOpen }) => !isOpen), joined];
}

/** The closing checks, and the items that run the tests, stay after them. */
function codeThenTests(tests: readonly Item[], code: readonly Item[]): Item[] {
  const moved = new Set(tests.flatMap(({ labels }) => labels));
  const closing = code.findLastIndex(({ title }) => !onlyVerifies(title)) + 1;
  const runsThem = (item: Item, index: number): boolean =>
    index >= closing ||
    (/\b(?:run|pass|green)\b|跑|运行/i.test(item.title) &&
      item.title.split(/\W/).some((word) => word.startsWith("T") && moved.has(word)));
  const passing = tests.map((item) => ({
    ...item,
    details: blocks(item.details, TESTS_MUST_PASS),
    mayChangeNothing: true,
  }));
  return [...code.filter((item, index) => !runsThem(item, index)), ...passing, ...code.filter(runsThem)].map(
    (item) => ({
      ...item,
      stated: { labels: item.stated.labels.filter((label) => !moved.has(label)), isComplete: false },
    }),
  );
}
