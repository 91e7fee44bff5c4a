// What a task's own text says its runs of the tests give.

const REPORTS_A_RUN =
  /^\W{0,12}expect(?:ed)?\b(?![(.])|\bexpect(?:ed)?[\s:*]{1,6}(?:pass|fail)|\b(?:verify|confirm) (?:it|they|(?:the )?tests?) (?:now |still )?(?:pass|fail)|\bfails? before implementation|\bwill (?:break|not (?:build|compile))\b.{0,80}\b(?:yet|until|expected|task \d)/i;
const FAILS =
  /\bFAIL|\b(?:it|they|[Tt]ests?(?: [\d/,-]{1,12})?) (?:(?:may|will|should|must|now) )?fails?\b|\bstill fail|\b(?:still have|[1-9]\d{0,3}) failures\b|[Ee]xpected\W{1,6}(?:[Ff]ail|(?:[Cc]ompil\w{1,5}|Type\w{0,6}|[Bb]uild) errors\b|[Ee]rrors about\b)|before implementation|\bremains? failing|\bwill (?:break|(?:not|NOT) (?:build|compile))/;
const PASSES = /\bpass(?:es|ed|ing)?\b|\bgreen\b|after implementation/i;
const STEP = /^\W{0,8}step [\d.]{1,6}|^(?:[-*] \[.?\]|\d{1,2}\.) /i;

export interface Outcome {
  passes: boolean;
  /** Whether the line speaks of every test, and not of some. */
  isOfAll: boolean;
}

/** The outcome that a task ends with. A step after a failing run may fix it, and then the outcome is unknown. */
export function lastOutcome(details: string): Outcome | undefined {
  let last: Outcome | undefined;
  for (const line of details.split("\n")) {
    const mayFix = last?.passes === false && STEP.test(line) && !/\bcommit\b/i.test(line);
    last = outcomeOf(line) ?? (mayFix ? undefined : last);
  }
  return last;
}

/** Whether a task sees tests of its own fail, and then pass. */
export function hasOwnCycle(details: string): boolean {
  return Boolean(lastOutcome(details)?.passes) && details.split("\n").some((line) => outcomeOf(line)?.passes === false);
}

function outcomeOf(line: string): Outcome | undefined {
  if (!REPORTS_A_RUN.test(line)) return undefined;
  // What follows an "if" is advice, and a failure from before the plan is not the task's.
  const text = line.slice(0, 400).replace(/\b(?:if|unless|otherwise)\b.{0,400}/i, "");
  const fails = FAILS.test(text) && !/pre-?existing|unrelated|baseline|\bknown\b|\b(?:no|0|zero) FAIL/i.test(text);
  if (!fails && !PASSES.test(text)) return undefined;
  return { passes: !fails, isOfAll: /\ball\b|\b(\d{1,4})\/\1\b|\bfull\b|\bexisting\b/i.test(text) };
}
