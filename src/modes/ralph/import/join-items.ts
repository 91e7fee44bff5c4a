import { isTestFile } from "../../../checks/file-kinds.ts";
import { blocks } from "../../../text/markdown.ts";
import { someOf, unique } from "../../../text/text.ts";
import type { Item } from "./items.ts";
import { type Section, trailOf } from "./outline.ts";
import { canRunRed, joinedText, TESTS_MUST_PASS, tasksUntilGreen, writesFailingTest } from "./test-first.ts";
import { bare, onlyVerifies, pathsIn, phaseLabel } from "./wording.ts";

/** More than this is too much for one builder, so the tests then follow the code. */
const MOST_JOINED = 12;

/** Every task must leave the checks passing, so an item that writes a failing test cannot be a task by itself. */
export function joinTestsToCode(items: readonly Item[]): { items: Item[]; changes: string[] } {
  const isTest = items.map((item, index) => isTestFirst(item) || testsNextFile(item, items[index + 1]));
  const result: Item[] = [];
  const changes: string[] = [];
  let joinedIn: Section | undefined;
  for (let start = 0; start < items.length; ) {
    const item = items[start] as Item;
    if (!isTest[start]) {
      // The builder of a joined task may have needed this item's code too.
      result.push(joinedIn && joinedIn === phaseOf(item) ? { ...item, mayChangeNothing: true } : item);
      start++;
      continue;
    }
    const middle = endOfRun(
      items,
      start,
      (next, index) => Boolean(isTest[index]) || watchesFailure(next) || writesTest(next),
    );
    const tests = items.slice(start, middle);
    const end = endOfCode(items, isTest, tests, middle);
    const code = items.slice(middle, end);
    result.push(...arrange(tests, code, changes));
    joinedIn = phaseOf(items[end - 1] as Item);
    start = end;
  }
  return { items: result, changes };
}

function isTestFirst(item: Item): boolean {
  const { title, lines } = item.section;
  const isTestSection =
    /\btests?\b|\bTDD\b/i.test(title) && !/implement(?!ation\))/i.test(title.replace(/before.{0,40}/i, ""));
  if (!isTestSection) return writesFailingTest(item);
  const siblings = item.section.parent?.children ?? [];
  const precedesCode = /^implementation\b/i.test(siblings[siblings.indexOf(item.section) + 1]?.title ?? "");
  const notes = lines
    .filter(({ box }) => !box)
    .slice(0, 20)
    .map(({ text }) => text);
  return writesFailingTest(item, precedesCode ? "tests first" : [title, ...notes].join("\n"));
}

/** "Write tests in cart.test.ts" just before "Implement cart.ts" is test-first, though it does not say so. */
function testsNextFile(item: Item, next: Item | undefined): boolean {
  if (!next || !writesTest(item) || !/^(?:implement|create)\b/i.test(bare(next.title))) return false;
  const stem = (path: string): string | undefined =>
    path
      .split("/")
      .at(-1)
      ?.split(".")[0]
      ?.replace(/^test_|_test$/, "");
  const tested = new Set(pathsIn(item.title).filter(isTestFile).map(stem));
  return pathsIn(next.title).some((path) => !isTestFile(path) && tested.has(stem(path)));
}

function watchesFailure({ title }: Item): boolean {
  return onlyVerifies(title) && /\b(?:fails?|red)\b/i.test(bare(title));
}

/** Such as Kiro's preservation tests, which stand between a bug's failing test and its fix. */
function writesTest({ title }: Item): boolean {
  return /^(?:write|add|create) (?:\S{1,20} ){0,3}tests?\b/i.test(bare(title));
}

function phaseOf({ section }: Item): Section {
  const trail = trailOf(section);
  return trail.findLast(({ title }) => phaseLabel(title)) ?? trail[0] ?? section;
}

function endOfRun(items: readonly Item[], start: number, goesOn: (item: Item, index: number) => boolean): number {
  let end = start;
  while (end < items.length && goesOn(items[end] as Item, end)) end++;
  return end;
}

/** Tests with a section or a heading of their own cover the rest of the next item's phase. Others cover one item each. */
function endOfCode(items: readonly Item[], isTest: readonly boolean[], tests: readonly Item[], start: number): number {
  const first = items[start];
  if (!first) return start;
  const isHeading = Boolean(first.lines[0]?.heading);
  // Headings of tests that fill a phase may have their code in any later phase.
  const goesOn = isHeading && phaseOf(tests.at(-1) as Item) !== phaseOf(first);
  const end = endOfRun(items, start, (next, index) => !isTest[index] && (goesOn || phaseOf(next) === phaseOf(first)));
  if (isHeading) return start + tasksUntilGreen(tests, items.slice(start, end));
  if (tests.at(-1)?.section !== first.section) return end;
  let count = 0;
  while (isTest[start - 1 - count]) count++;
  return Math.min(end, start + Math.max(count, 1));
}

function arrange(tests: Item[], code: Item[], changes: string[]): Item[] {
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
    return [
      ...code.map(withoutTests),
      ...tests.map((item) => ({
        ...withoutTests(item),
        details: blocks(item.details, TESTS_MUST_PASS),
        mayChangeNothing: true,
      })),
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
    red: openCode.length === code.length && !openCode.every(({ title }) => onlyVerifies(title)) && canRunRed(openTests),
    mayChangeNothing: true,
  };
  return [...[...tests, ...code].filter(({ isOpen }) => !isOpen), joined];
}
