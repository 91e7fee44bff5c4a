import type { TestResult, TestStatus } from "../test-report.ts";
import type { Account, Collector, FoundTest } from "./collector.ts";

interface KnownRun {
  vocabulary: Set<string>;
  passes: number;
  failures: number;
}

const countOf = (tests: readonly { status: TestStatus }[], status: TestStatus): number =>
  tests.filter((test) => test.status === status).length;

const wordsOf = (name: string): string[] => name.match(/[\p{L}\p{N}_]+/gu) ?? [];

/** Formats spell names differently, so words are compared. A failure may be named after its file or its parent. */
function vocabularyOf(tests: readonly TestResult[]): Set<string> {
  return new Set(
    tests.flatMap(({ id, status }) =>
      wordsOf(id)
        .slice(status === "failed" ? 0 : -1)
        .map((word) => `${status} ${word}`),
    ),
  );
}

/**
 * Whether these tests are a second account of a run that was read from inside its runner, as when pytest also writes a
 * JUnit file. In doubt both accounts are kept.
 */
function repeats(tests: readonly FoundTest[], known: KnownRun): boolean {
  const [passes, failures] = [countOf(tests, "passed"), countOf(tests, "failed")];
  // Failures are dropped only for an account of the whole run.
  if (passes + failures === 0 || (failures > 0 && (passes !== known.passes || failures > known.failures))) return false;
  return tests.every(
    ({ names, status }) =>
      status === "skipped" || known.vocabulary.has(`${status} ${wordsOf(names.at(-1) ?? "").at(-1)}`),
  );
}

/** Adds the accounts that repeat nothing that was read before. */
export function addAccounts(format: string, accounts: readonly Account[], into: Collector): void {
  if (accounts.length === 0) return;
  const known = [...into.testsByRunner()].map(([runner, tests]) => ({
    vocabulary: vocabularyOf(tests),
    passes: countOf(tests, "passed"),
    failures: countOf(tests, "failed") + into.explainedBy(runner),
  }));
  for (const account of accounts) {
    if (!known.some((run) => repeats(account.tests, run))) into.addAll(format, account);
  }
}
