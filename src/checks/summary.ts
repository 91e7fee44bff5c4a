import { blocks, bullets, code, fenced } from "../text/markdown.ts";
import { clip, count, oneLine, someOf } from "../text/text.ts";
import type { TestReport, TestResult, TestStatus } from "./test-report.ts";

/** What evidence keeps of a check's test results. */
export interface TestSummary extends Record<TestStatus, number> {
  runners: string[];
  /** The first of the failed tests. Those that did not fail on the base come first. */
  failures: { name: string; message: string; onBase?: true }[];
  /** What went wrong besides a test. */
  errors: string[];
}

interface Bounds {
  items: number;
  chars: number;
}

const IN_FILES: Bounds = { items: 20, chars: 1500 };
export const IN_HISTORY: Bounds = { items: 5, chars: 300 };

export function summarize({ runners, tests, errors }: TestReport, failedOnBase: ReadonlySet<string>): TestSummary {
  const having = (status: TestStatus): TestResult[] => tests.filter((test) => test.status === status);
  const failures = having("failed")
    .map(({ id, message = "" }) => ({ name: id, message, ...(failedOnBase.has(id) && { onBase: true as const }) }))
    .sort((a, b) => Number(a.onBase ?? false) - Number(b.onBase ?? false));
  const counts = { passed: having("passed").length, failed: failures.length, skipped: having("skipped").length };
  return bounded({ runners, ...counts, failures, errors }, IN_FILES);
}

export function bounded(summary: TestSummary, { items, chars }: Bounds): TestSummary {
  return {
    ...summary,
    failures: summary.failures
      .slice(0, items)
      .map((failure) => ({ ...failure, name: clip(failure.name, chars), message: clip(failure.message, chars) })),
    errors: summary.errors.slice(0, items).map((error) => clip(error, chars)),
  };
}

export function describeCounts({ passed, failed, skipped }: TestSummary): string {
  const others = [failed > 0 && `${failed} failed`, skipped > 0 && `${skipped} skipped`];
  return [`${count(passed, "test")} passed`, ...others].filter(Boolean).join(", ");
}

export function listTests(ids: readonly string[], max = 5): string {
  return someOf(
    ids.map((id) => code(oneLine(id, 160))),
    max,
  );
}

/** The failures as Markdown, for an agent or a person. */
export function describeFailures({ failed, failures, errors }: TestSummary): string {
  const rest = failed - failures.length;
  return blocks(
    ...failures.map(({ name, message, onBase }) =>
      onBase
        ? `Failed, as it did on the base: ${code(name)}`
        : blocks(`Failed: ${code(name)}`, message && fenced(message)),
    ),
    rest > 0 && `And ${count(rest, "more failed test")}.`,
    bullets(errors),
  );
}
