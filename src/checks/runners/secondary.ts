import type { TestResult } from "../test-report.ts";
import type { Account, Collector, FoundTest } from "./collector.ts";

const lastWord = (name: string): string => /([\p{L}\p{N}_]+)[^\p{L}\p{N}_]*$/u.exec(name.slice(-200))?.[1] ?? "";

/**
 * Whether these tests are a second account of a run that was read from inside its runner, as when pytest also writes a
 * JUnit file. Formats spell names differently, so only last words are compared. In doubt both accounts are kept.
 */
function alreadyRead(tests: readonly FoundTest[], runners: Iterable<readonly TestResult[]>): boolean {
  return [...runners].some((known) => {
    const words = new Set(known.map((test) => `${test.status} ${lastWord(test.id)}`));
    const unloaded = known.filter((test) => test.loadFailure).length;
    const unmatched = tests.filter((test) => !words.has(`${test.status} ${lastWord(test.names.at(-1) ?? "")}`));
    // A file that did not load has another name in every format.
    const failures = unmatched.filter((test) => test.status === "failed").length;
    const passes = unmatched.filter((test) => test.status === "passed").length;
    return unmatched.length < tests.length && passes === 0 && failures <= unloaded;
  });
}

/** Adds the accounts that repeat nothing that was read before. */
export function addAccounts(format: string, accounts: readonly Account[], into: Collector): void {
  const known = [...into.testsByRunner().values()];
  for (const account of accounts.filter(({ tests }) => !alreadyRead(tests, known))) into.addAll(format, account);
}
