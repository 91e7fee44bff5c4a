// Which items of a Markdown plan leave the tests failing, and which later item is the last that they need.
import { isTestFile } from "../../../../checks/file-kinds.ts";
import { lastOutcome } from "../outcomes.ts";
import { keywordsOf } from "../sentences.ts";
import { writesFailingTest } from "../test-first.ts";
import { bare, onlyVerifies, pathsIn } from "../wording.ts";
import { type Item, phaseOf } from "./items.ts";

/**
 * - `stated`: it writes tests, and the plan says that they fail.
 * - `implied`: it writes tests of code that a later item makes.
 * - `broken`: it changes code, and the plan expects tests to fail until a later task.
 */
export type Failure = "stated" | "implied" | "broken";

/** How far from a test its code is looked for. */
const REACH = 20;
/** How far before it. */
const REACH_BACK = 200;

export function failureOf(items: readonly Item[], index: number): Failure | undefined {
  const item = items[index] as Item;
  if (saysItFails(item)) return "stated";
  if (item.lines[0]?.heading) return failureOfHeading(item, items[index + 1]);
  const isImplied = item.isOpen && writesTest(item) && (lastNeeded(items, index) || leadsItsCode(items, index));
  return isImplied ? "implied" : undefined;
}

function failureOfHeading(item: Item, next: Item | undefined): Failure | undefined {
  if (!next || onlyVerifies(item.title)) return undefined;
  const isRepairedNext = /^fix (?:\w{1,12} ){0,2}(?:compil\w{1,5}|build|type) errors\b/i.test(next.title);
  if (lastOutcome(item.details)?.passes !== false) return isRepairedNext ? "broken" : undefined;
  if (!/\btests? first\b|\b(?:regression|test) coverage\b/i.test(item.title) && !writesTest(item)) return "broken";
  return onlyVerifies(next.title) ? undefined : "stated";
}

export function isInTestSection({ section: { title } }: Item): boolean {
  return /\btests?\b|\bTDD\b/i.test(title) && !/implement(?!ation\))/i.test(title.replace(/before.{0,40}/i, ""));
}

function saysItFails(item: Item): boolean {
  if (/(?:テスト|测试).{0,20}(?:失敗|失败|TDD)/.test(item.section.title) && !/実装|实现/.test(item.section.title))
    return true;
  if (!isInTestSection(item)) return writesFailingTest(item);
  const { title, lines, parent } = item.section;
  const siblings = parent?.children ?? [];
  const next = siblings[siblings.indexOf(item.section) + 1]?.title ?? "";
  const precedesCode = /^implementation\b/i.test(next) || (/\bTDD\b/.test(title) && /\bimplementation\b/i.test(next));
  const notes = lines
    .filter(({ box }) => !box)
    .slice(0, 20)
    .map(({ text }) => text);
  return writesFailingTest(item, precedesCode ? "tests first" : [title, ...notes].join("\n"));
}

const WRITES_TEST =
  /^(?:(?:write|add|create) (?:\S{1,24} ){0,3}|(?:unit|contract|integration|e2e|widget|component|api) )tests?\b(?![/.\w-])|テストを(?:書く|作成|追加)|테스트 작성/i;
const TEST_SUPPORT =
  /^(?:\S{1,24} ){1,4}tests? (?:director|fixture|config|helper|data|infra|setup|util|env|framework|runner|structure|project|folder|harness)/i;

export function writesTest({ title }: Item): boolean {
  return WRITES_TEST.test(bare(title)) && !TEST_SUPPORT.test(bare(title));
}

export function writesCode(item: Item): boolean {
  return (
    !writesTest(item) &&
    !onlyVerifies(item.title) &&
    !/\b(?:readme|docs?|document\w{0,5}|changelog|quickstart)\b/i.test(item.title)
  );
}

function neighbours(items: readonly Item[], index: number): { before: Item[]; after: Item[] } {
  const inPhase = (other: Item): boolean => phaseOf(other) === phaseOf(items[index] as Item);
  return {
    before: items.slice(Math.max(index - REACH, 0), index).filter(inPhase),
    after: items.slice(index + 1, index + REACH).filter(inPhase),
  };
}

/** The last item of the phase that a test names, that waits for it, that says it now passes, or that makes what it tests. */
export function lastNeeded(items: readonly Item[], index: number): Item | undefined {
  const test = items[index] as Item;
  const { after } = neighbours(items, index);
  const mentions = ({ title }: Item, { labels: [label] }: Item): boolean =>
    Boolean(label?.startsWith("T") && bare(title).split(/\W/).includes(label));
  const earlier = items.slice(Math.max(index - REACH_BACK, 0), index).filter(writesCode);
  const made = new Set(earlier.flatMap(({ title }) => subjectsOf(title)));
  const unmade = subjectsOf(test.title).filter((subject) => !made.has(subject));
  const makers = unmade.map((subject) =>
    after.find(
      (other) =>
        writesCode(other) &&
        /^(?:implement|create)\b/i.test(bare(other.title)) &&
        subjectsOf(other.title).includes(subject),
    ),
  );
  // A test that itself waits for code in its section tests that code.
  const waits = (other: Item): boolean =>
    writesCode(other) &&
    other.stated.labels.some((label) => test.labels.includes(label)) &&
    test.stated.labels.every(
      (label) => !earlier.some((code) => code.section === test.section && code.labels.includes(label)),
    );
  return after.findLast(
    (other) =>
      makers.includes(other) ||
      waits(other) ||
      (mentions(test, other) && writesCode(other)) ||
      (mentions(other, test) && /\bpass\b/i.test(other.title)),
  );
}

/** The files' stems and the identifiers in a title, in one spelling: `test_cart_item.py` and `CartItem` both give "cartitem". */
function subjectsOf(title: string): string[] {
  const text = title.slice(0, 400);
  const stems = pathsIn(text).map((path) => {
    const stem = path.split("/").at(-1)?.split(".")[0] ?? "";
    return isTestFile(path) ? stem.replace(/^test_|_test$|Tests?$/, "") : stem;
  });
  const names = text.match(/\b[A-Z][a-z]{1,20}(?:[A-Z][a-z]{1,20}){1,6}\b/g) ?? [];
  return [...stems, ...names]
    .map((name) => name.toLowerCase().replace(/[_-]/g, ""))
    .filter((name) => name.length > 3 && name !== "index");
}

/** Tests that open their phase or section, where the code after them is on the same subject. */
function leadsItsCode(items: readonly Item[], index: number): boolean {
  const test = items[index] as Item;
  const { before, after } = neighbours(items, index);
  const next = after.find((other) => !writesTest(other));
  if (!next || !writesCode(next) || /polish|\btest|quality|baseline|characteri[sz]/i.test(phaseOf(test).title))
    return false;
  if (isInTestSection(test)) return next.section !== test.section && !before.some(writesCode);
  if (next.section !== test.section || !/^(?:implement|create)\b|実装|구현/i.test(bare(next.title))) return false;
  const code = before.filter((other) => other.section === test.section && writesCode(other));
  const isImplementedNext =
    /^write|書く|작성/i.test(bare(test.title)) && /^implement|実装|구현/i.test(bare(next.title));
  if (code.length === 0 || /^(?:contract test|TDD)\b/i.test(bare(test.title)))
    return isImplementedNext || after.some((other) => writesCode(other) && sharesSubject(test, other));
  // After other code, it takes a subject that none of that code has.
  const covered = new Set(code.flatMap((other) => [...subjectWords(other)]));
  const wanted = subjectWords(next);
  return isImplementedNext && [...subjectWords(test)].some((word) => wanted.has(word) && !covered.has(word));
}

/** Without the folders of its paths, which all the items of a project share. */
function subjectWords({ title }: Item): Set<string> {
  return keywordsOf(bare(title).replace(/\S{0,200}\/(?=[\w.-]{1,80}\.\w|$)/g, " "));
}

export function sharesSubject(test: Item, code: Item): boolean {
  const own = subjectWords(test);
  return [...subjectWords(code)].some((word) => own.has(word));
}
