import { CargoBuildReader, type LocateTarget, RUNNER, TARGET_FAILED } from "./cargo-build.ts";
import { type Collector, type FoundTest, LIMITS, type LineReader, withLine } from "./collector.ts";

const START = /^running (\d+) tests?$/;
const TEST = /^test (.+?)(?: - should panic| - compile fail| - compile)? \.\.\. ?(.*)$/;
const OUTCOME = /^(ok|FAILED|ignored)(?:$|, | \(| <)/;
const SUMMARY = /^test result: \w+\. (\d+) passed; (\d+) failed;/;
const OUTPUT_HEADER = /^---- (.+) stdout ----$/;
const DOC_TEST = /^(.+?) - (?:(.*) )?\(line (\d+)\)$/;
const STATUS = { ok: "passed", FAILED: "failed", ignored: "skipped" } as const;

/** Reads libtest's text, whose JSON needs a nightly compiler. Expects stdout and stderr in their true order. */
export class CargoReader implements LineReader {
  readonly #into: Collector;
  readonly #build: CargoBuildReader;
  #tests: Map<string, FoundTest> | undefined;
  /** How many runs that tests started themselves are open. */
  #nested = 0;
  /** With one thread, a test's own output can come between its name and its outcome. */
  #awaited: string | undefined;
  #explaining: FoundTest | undefined;

  constructor(into: Collector, locate: LocateTarget) {
    this.#build = new CargoBuildReader(into, locate);
    this.#into = into;
  }

  read(line: string): boolean {
    const isFromCargo = TARGET_FAILED.test(line) && !this.#explaining && this.#nested === 0;
    if (this.#tests && !isFromCargo) {
      this.#readRun(line, this.#tests);
      return true;
    }
    this.#closeCrashed();
    if (START.test(line)) this.#tests = new Map();
    else this.#build.read(line);
    return false;
  }

  end(): void {
    this.#closeCrashed();
    this.#build.end();
  }

  #closeCrashed(): void {
    if (!this.#tests) return;
    this.#into.error(`${this.#build.target.scope || RUNNER} crashed before it had run all its tests.`);
    this.#build.failureExplained = true;
    this.#close();
  }

  #readRun(line: string, tests: Map<string, FoundTest>): void {
    const summary = SUMMARY.exec(line);
    const header = OUTPUT_HEADER.exec(line);
    if (START.test(line) || / \.\.\. running \d+ tests?$/.test(line)) this.#nested++;
    else if (this.#nested > 0) this.#nested -= summary ? 1 : 0;
    else if (summary) this.#summarise(Number(summary[1]), Number(summary[2]), tests);
    else if (header) this.#explaining = tests.get(header[1] ?? "");
    else if (line === "failures:" || line === "successes:") this.#explaining = undefined;
    else if (!this.#explaining) this.#readOutcome(line, tests);
    else if (!line.startsWith("note: run with `RUST_BACKTRACE")) {
      // The thread's number differs from run to run.
      this.#explaining.message = withLine(this.#explaining.message, line.replace(/^(thread '.*') \(\d+\)/, "$1"));
    }
  }

  #readOutcome(line: string, tests: Map<string, FoundTest>): void {
    const [, name = this.#awaited, rest = line] = TEST.exec(line) ?? [];
    const outcome = OUTCOME.exec(rest)?.[1] as keyof typeof STATUS | undefined;
    this.#awaited = outcome ? undefined : name;
    if (!name || !outcome) return;
    if (tests.size >= LIMITS.tests) this.#into.overflowed();
    else if (tests.get(name)?.status !== "failed") tests.set(name, { names: [name], status: STATUS[outcome] });
  }

  #summarise(passed: number, failed: number, tests: Map<string, FoundTest>): void {
    const counted = (status: string): number => [...tests.values()].filter((test) => test.status === status).length;
    if (counted("failed") !== failed || counted("passed") !== passed) {
      const read = `${counted("passed")} and ${counted("failed")} could be read`;
      this.#into.error(
        `${this.#build.target.scope || RUNNER} counts ${passed} passed and ${failed} failed, but ${read}.`,
      );
    }
    this.#build.failureExplained = failed > 0;
    this.#close();
  }

  #close(): void {
    this.#into.ran(RUNNER);
    // Threads finish in any order, and doc tests of one item differ only in their line.
    const tests = [...(this.#tests ?? [])].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
    for (const [name, test] of tests) {
      const doc = DOC_TEST.exec(name);
      const place = doc ? { file: doc[1], names: [doc[1] ?? "", doc[2] ?? ""] } : { file: this.#fileOf(name) };
      this.#into.add(RUNNER, { ...test, scope: this.#build.target.scope, ...place });
    }
    this.#tests = this.#awaited = this.#explaining = undefined;
    this.#nested = 0;
  }

  /** Cargo names only a target's root file. A test in any other module than `tests` may be in another one. */
  #fileOf(name: string): string | undefined {
    return /^(tests?::)?[^:]+$/.test(name) ? this.#build.target.file : undefined;
  }
}
