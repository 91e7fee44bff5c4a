import type { Collector, LineReader } from "./collector.ts";

interface Summary {
  runner: string;
  line: RegExp;
  /** Each match is a number of failures. Without it, the line stands for one. */
  counts?: RegExp;
}

/** How each runner counts its failures for a person. */
const SUMMARIES: Summary[] = [
  { runner: "node:test", line: /^ℹ fail \d+$/, counts: /(\d+)/g },
  { runner: "vitest", line: /^ +Tests {2}\d+ failed.*\(\d+\)$/, counts: /(\d+) failed/g },
  { runner: "jest", line: /^Tests: +\d+ failed, .*total$/, counts: /(\d+) failed/g },
  { runner: "mocha", line: /^ {2}\d+ failing$/, counts: /(\d+)/g },
  { runner: "pytest", line: /^(=+ )?\d+ \w+(, \d+ [\w ]+)* in [\d.]+s\b/, counts: /(\d+) (?:failed|errors?)/g },
  { runner: "unittest", line: /^FAILED \((failures|errors)=\d+/, counts: /(?:\(|, )(?:failures|errors)=(\d+)/g },
  { runner: "go test", line: /^\s*--- FAIL: \S+( \([\d.]+s\))?$/ },
  { runner: "TAP", line: /^\S+ +\(Wstat: .* Failed: \d+\)$/, counts: /Failed: (\d+)/g },
  { runner: "cargo nextest", line: /^\s+Summary \[.*\] .* tests? run: /, counts: /(\d+) (?:failed|timed out)/g },
  { runner: "go test", line: /^FAIL\t\S+(\t[\d.]+s| \[\w+ failed\])$/ },
  {
    runner: "Maven",
    line: /^\[ERROR\] Tests run: \d+, .*Skipped: \d+(, Flakes: \d+)?$/,
    counts: /(?:Failures|Errors): (\d+)/g,
  },
  { runner: "Gradle", line: /^\d+ tests? completed, \d+ failed/, counts: /(\d+) failed/g },
];

/** Lines that fail a check whatever its tests did. */
const ERRORS = [
  /^ERROR: Coverage for .* does not meet/,
  /^!+ (stopping after \d+ failures|Interrupted: .*) !+$/,
  /^Jest: .*(threshold|Coverage data for)/,
  /^(FAIL Required test coverage|(ERROR: )?Coverage failure:)/,
  /^\S+ +\(Wstat: (?!0 )\d+.* Failed: 0\)$/,
  /^ {2}(Parse errors|Non-zero wait status): /,
];

/**
 * The safety net: failures that a runner counts in the log but that were not read, because the project ran it in a way
 * that Kapi could not listen to, must not pass for a run without them.
 */
export class SummaryReader implements LineReader {
  readonly #into: Collector;
  readonly #counted = new Map<Summary, number>();

  constructor(into: Collector) {
    this.#into = into;
  }

  read(line: string): boolean {
    if (line.length > 500) return false;
    if (ERRORS.some((pattern) => pattern.test(line))) this.#into.error(line);
    const summary = SUMMARIES.find((candidate) => candidate.line.test(line));
    if (!summary) return false;
    const numbers = summary.counts ? [...line.matchAll(summary.counts)].map((match) => Number(match[1])) : [1];
    const total = numbers.reduce((sum, number) => sum + number, this.#counted.get(summary) ?? 0);
    this.#counted.set(summary, total);
    return false;
  }

  /** Call after everything else has been read. */
  end(): void {
    const byRunner = this.#into.testsByRunner();
    for (const [{ runner }, counted] of this.#counted) {
      const tests = byRunner.get(runner) ?? byRunner.get("JUnit") ?? [];
      const read = tests.filter((test) => test.status === "failed").length + this.#into.explainedBy(runner);
      if (counted > read) this.#into.error(`${runner} counts ${counted} failures, but ${read} could be read.`);
    }
  }
}
