import { type Collector, type FoundTest, type LineReader, withLine } from "./collector.ts";

const RUNNER = "CTest";
const RESULT = /^\s*(?:\d+\/\d+ )?Test +#(\d+): (.+?) \.*(?:\*{3}| {3})(\S.*?) +[\d.]+ sec$/;
const SUMMARY = /^\d+% tests passed(?:, (\d+) tests? failed)? out of (\d+)$/;

/** Reads CTest's text. Its JUnit file needs a flag, and `make test` runs CTest by a full path with none. */
export class CTestReader implements LineReader {
  readonly #into: Collector;
  /** By number, because `--repeat` reports a test several times and the last one counts. */
  #tests: Map<number, FoundTest> | undefined;
  #explaining: FoundTest | undefined;

  constructor(into: Collector) {
    this.#into = into;
  }

  read(line: string): boolean {
    if (!this.#tests) {
      if (/^\s+Start +\d+: /.test(line)) this.#tests = new Map();
      return false;
    }
    const result = RESULT.exec(line);
    const summary = SUMMARY.exec(line);
    if (result) this.#readResult(result, this.#tests);
    else if (summary) this.#close(Number(summary[1] ?? 0));
    else if (/^\s+Start +\d+: /.test(line)) this.#explaining = undefined;
    else if (this.#explaining) this.#explaining.message = withLine(this.#explaining.message, line);
    return true;
  }

  end(): void {
    if (this.#tests) this.#close(undefined);
  }

  #readResult([, number, name = "", outcome = ""]: RegExpExecArray, tests: Map<number, FoundTest>): void {
    const skipped = /^Skipped|\(Disabled\)/.test(outcome);
    const status = outcome === "Passed" ? "passed" : skipped ? "skipped" : "failed";
    // "Not Run": the test's program was not built, or a fixture that it needs failed.
    const test: FoundTest = { names: [name], status, message: outcome, loadFailure: outcome === "Not Run" };
    tests.set(Number(number), test);
    this.#explaining = status === "failed" ? test : undefined;
  }

  #close(failures: number | undefined): void {
    const tests = [...(this.#tests ?? [])].sort(([a], [b]) => a - b).map(([, test]) => test);
    const read = tests.filter((test) => test.status === "failed").length;
    this.#into.ran(RUNNER);
    for (const test of tests) this.#into.add(RUNNER, test);
    if (failures === undefined) this.#into.error("CTest ended before it had run all its tests.");
    else if (failures !== read) this.#into.error(`CTest counts ${failures} failed tests, but ${read} could be read.`);
    this.#tests = this.#explaining = undefined;
  }
}
