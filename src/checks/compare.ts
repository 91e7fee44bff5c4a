import type { TestReport, TestResult } from "./test-report.ts";

/** How one run of a check ended. */
export interface CheckResult {
  /** Null when it was stopped, as after a time-out. */
  exitCode: number | null;
  /** Absent when its output could not be read. */
  report?: TestReport;
}

/** In the name of a documentation example that was copied out of its source file for a red run. */
export const COPIED_EXAMPLE = "kapi_doc_example";

export function failedTests({ report }: CheckResult): TestResult[] {
  return report?.tests.filter(({ status }) => status === "failed") ?? [];
}

export function passedIds({ report }: CheckResult): Set<string> {
  return new Set(report?.tests.filter(({ status }) => status === "passed").map(({ id }) => id));
}

/** Whether failed tests account for all that went wrong, as far as the output shows. */
export function failsOnlyInTests(result: CheckResult): boolean {
  return Boolean(result.exitCode) && result.report?.errors.length === 0 && failedTests(result).length > 0;
}

/** The failed tests that did not fail on the base, or that an earlier change had fixed. */
export function newFailures(now: CheckResult, base: CheckResult, fixedSince: ReadonlySet<string>): TestResult[] {
  const before = new Map(failedTests(base).map((test) => [test.id, test]));
  return failedTests(now).filter((test) => {
    const old = before.get(test.id);
    return !old || fixedSince.has(test.id) || !isSameFailure(old, test);
  });
}

/** Whether every failure is a test that already failed on the base, and nothing else went wrong. */
export function isExcused(now: CheckResult, base: CheckResult, fixedSince: ReadonlySet<string>): boolean {
  if (!failsOnlyInTests(now) || newFailures(now, base, fixedSince).length > 0) return false;
  const failed = failedTests(now);
  // A suite that loads nowhere checks nothing.
  if (failed.some(({ loadFailure }) => loadFailure) && passedIds(now).size === 0) return false;
  // Another exit code means that another command failed. Mocha's is the number of failures.
  return (
    now.exitCode === base.exitCode || (now.exitCode === failed.length && base.exitCode === failedTests(base).length)
  );
}

const BROKEN_SOURCE = /\b(SyntaxError|IndentationError|ImportError|ModuleNotFoundError|Cannot find module)\b/;

/** An old failure must not cover for code that no longer compiles or imports. */
function isSameFailure(old: TestResult, now: TestResult): boolean {
  const [was = "", is = ""] = [old, now].map(({ message }) => message?.replace(/\d+/g, "0"));
  if (old.loadFailure || now.loadFailure) return old.loadFailure === now.loadFailure && was === is;
  return BROKEN_SOURCE.exec(was)?.[0] === BROKEN_SOURCE.exec(is)?.[0] || !BROKEN_SOURCE.test(is);
}

/** Tests that passed on the base and now fail. A pipe or `|| true` can hide them behind exit code 0. */
export function regressions(now: CheckResult, base: CheckResult): TestResult[] {
  const passed = passedIds(base);
  return failedTests(now).filter(({ id }) => passed.has(id));
}

/** Tests that failed in the first of two runs on one commit, and passed in the second. */
export function recovered(first: CheckResult, second: CheckResult): string[] {
  const passed = passedIds(second);
  return failedTests(first).flatMap(({ id }) => (passed.has(id) ? id : []));
}

/** The second of two runs on the base. A test that passed in the first is flaky, and excuses nothing. */
export function steadyResult(first: CheckResult, second: CheckResult): CheckResult {
  if (!second.report) return second;
  const passed = passedIds(first);
  const tests = second.report.tests.map(
    (test): TestResult =>
      test.status === "failed" && passed.has(test.id) ? { id: test.id, status: "passed", file: test.file } : test,
  );
  return { ...second, report: { ...second.report, tests } };
}

/**
 * Whether a failed run of the tests alone shows that they need the change: one of them passes with it, or they do not
 * compile or import without it. With no failed test to go by, the exit code decides.
 */
export function isRed(testsAlone: CheckResult, withChange: CheckResult): boolean {
  if (testsAlone.exitCode === 0) return false;
  const failed = failedTests(testsAlone);
  // A build step, a crash or a hang stopped the tests that the change lets through.
  if (failed.length === 0) return !testsAlone.report || passedIds(withChange).size > passedIds(testsAlone).size;
  if (!withChange.report) return true;
  const [passes, stillFails] = [passedIds(withChange), new Set(failedTests(withChange).map(({ id }) => id))];
  return failed.some(({ id, loadFailure }) =>
    loadFailure || id.includes(COPIED_EXAMPLE) ? !stillFails.has(id) : passes.has(id),
  );
}
