import { isTestFile } from "../../../checks/file-kinds.ts";
import { blocks } from "../../../text/markdown.ts";
import { hasOwnCycle, lastOutcome } from "./outcomes.ts";
import { keywordsOf, shareKnown } from "./sentences.ts";
import { bare, pathsIn } from "./wording.ts";

interface Work {
  title: string;
  details: string;
}

const TESTS = /\b(?:tests?|specs?)\b|测试|テスト/i;
const OTHER_WORK =
  /^(?:fix|repair|run|verify|confirm|ensure|make|implement|remove|delete|skip|investigate|debug|refactor|green|set ?up|configure|document)\b|\baudit\b|\bmanual|\b(?:and|then|\+) (?:implement|make|fix)|\bgreen\b/i;
const MUST_FAIL =
  /\bfailing (?:\S{1,20} ){0,3}(?:tests?|specs?)\b|\b(?:must|should|will|they|it|to) fails?\b(?! (?:with|when|on|if|for|gracefully))|\bexpected:\W{0,4}(?:\w{1,9} ){0,2}fail|\btests?[ -]first\b|\bbefore (?:the )?(?:implementation|code)|\b(?:go|goes|is|be) red\b|失败的?测试/i;

/** Stricter, because details also list the failures that a test provokes in the code. */
const DETAILS_SAY_FAIL =
  /\b(?:tests?|they) (?:\w{1,9} ){0,2}(?:must|should|will) fail\b(?! (?:with|when|if))|\bfailing tests?\b|\b(?:verify|confirm|ensure|see|watch) (?:that )?(?:it|they|them|(?:the )?tests?) fails?\b|\bexpected(?: outcome)?\W{1,6}(?:\w{1,9} ){0,2}fail/i;

/** Whether a task's only work is a test that it leaves failing. `context` is its section's headings and notes. */
export function writesFailingTest({ title, details }: Work, context = ""): boolean {
  const text = bare(title);
  // In "Test a wrong key (should fail)" it is the code that fails.
  const titleSaysFail = MUST_FAIL.test(text) && !/^test (?!first)/i.test(text);
  if (!TESTS.test(text) || OTHER_WORK.test(text) || lastOutcome(details)?.passes) return false;
  if (
    /\bexpected:\W{0,4}(?:\w{1,9} ){0,3}pass|^\W{0,12}(?:step \d\W{1,4}|[\d.]{1,6} )?(?:implement|write (?:the )?minimal)/im.test(
      details,
    )
  )
    return false;
  return titleSaysFail || /\bRED\b|\(red\)/.test(title) || DETAILS_SAY_FAIL.test(details) || MUST_FAIL.test(context);
}

const SAYS_PASS =
  /\bexpected\W{1,6}(?:\w{1,9} ){0,3}pass|\b(?:tests?|they|it) (?:\w{1,9} ){0,2}pass(?:es)?\b|\bgreen\b/i;
const SAYS_SOME_FAIL = /\b(?:still|remains?|remaining|others?|rest) (?:\w{1,9} ){0,2}(?:fail|red\b)/i;

/** How many of the tasks after failing tests it takes until the plan says that they pass, if it ever does. */
export function tasksUntilGreen(tests: readonly Work[], after: readonly Work[]): number | undefined {
  let failing = tests.flatMap((test) => pathsIn(textOf(test))).filter(isTestFile);
  const namesFiles = failing.length > 0;
  for (const [index, task] of after.entries()) {
    if (index > 0 && hasOwnCycle(task.details)) return index;
    if (implementsTests(task, tests) || endsGreen(task, namesFiles)) return index + 1;
    if (!namesFiles || !saysTestsPass(task)) continue;
    failing = failing.filter((path) => !textOf(task).includes(path.split("/").at(-1) as string));
    if (failing.length === 0) return index + 1;
  }
  return undefined;
}

function textOf({ title, details }: Work): string {
  return `${title}\n${details}`;
}

function saysTestsPass(task: Work): boolean {
  return lastOutcome(task.details)?.passes ?? (SAYS_PASS.test(textOf(task)) && !SAYS_SOME_FAIL.test(textOf(task)));
}

/** Where the failing tests' files are known, a run of some other tests does not count. */
function endsGreen({ title, details }: Work, namesFiles: boolean): boolean {
  const outcome = lastOutcome(details);
  if (outcome) return outcome.passes && (outcome.isOfAll || !namesFiles);
  return !namesFiles && saysTestsPass({ title, details: "" });
}

/** "Export: implementation" after "Export: tests first". */
function implementsTests({ title }: Work, tests: readonly Work[]): boolean {
  const subject = title.replace(/\bimplement(?:ation)?\b/i, "");
  return (
    subject !== title &&
    tests.every((test) => shareKnown(test.title.replace(/failing|first/gi, ""), keywordsOf(subject)) === 1)
  );
}

/** A red run needs a file that Kapi knows for a test. A title that names none is trusted to follow the project's habits. */
export function canRunRed(tests: readonly Work[]): boolean {
  const paths = tests.flatMap(({ title }) => pathsIn(title)).filter((path) => path.includes("/"));
  return paths.length === 0 || paths.some(isTestFile);
}

export function joinedText(parts: readonly (Work & { id: string })[], testsFirst = true): Work {
  const [first, ...rest] = parts.map(({ title }) => title);
  const order = testsFirst ? TESTS_FIRST : "The tests may fail between them, and must pass after the last.";
  return {
    title: rest.length === 1 ? `${first}; then ${rest[0]}` : `${first}; then ${rest.length} more items`,
    details: blocks(
      `This task joins several items of the plan. ${order}`,
      ...parts.map(({ id, title, details }) => blocks(`**${id}: ${title}**`, details)),
    ),
  };
}

export const TESTS_FIRST = "Write the tests first, see them fail, then do the rest so that they pass.";

export const TESTS_MUST_PASS =
  "The plan has these tests fail at first. No later task makes them pass, so they must pass when this task ends.";
