import { excerpt, withoutColour } from "../../text/text.ts";
import type { TestReport, TestResult, TestStatus } from "../test-report.ts";

export const LIMITS = { tests: 200_000, errors: 50, name: 1000, message: 4000, allMessages: 4_000_000 };

/** One test as a runner names it. */
export interface FoundTest {
  /** What makes the name unique, such as a package or a target. The file, if absent. */
  scope?: string;
  file?: string;
  names: string[];
  status: TestStatus;
  message?: string;
  loadFailure?: boolean;
}

/** What one TAP stream or JUnit file says. */
export interface Account {
  tests: FoundTest[];
  errors: string[];
}

/** Reads one runner's text, a line at a time. */
export interface LineReader {
  /** True if the line belongs to this runner, so that no other reader should see it. */
  read(line: string): boolean;
  end(): void;
}

/** A slice of a long line would keep the whole line in memory. */
const detached = (text: string): string => structuredClone(text);

/** Appends a line to a message that has room for it. */
export function withLine(message: string | undefined, line: string): string {
  if (message !== undefined && message.length >= LIMITS.message) return message;
  const kept = detached(line.slice(0, LIMITS.message));
  return message ? `${message}\n${kept}` : kept;
}

/** Gathers what every reader finds into one report of bounded size. */
export class Collector {
  readonly #roots: readonly string[];
  readonly #byRunner = new Map<string, TestResult[]>();
  readonly #errors = new Set<string>();
  readonly #explained = new Map<string, number>();
  #tests = 0;
  #messageBudget = LIMITS.allMessages;

  /** `roots` are the absolute paths of the worktree: as given, and with links resolved. */
  constructor(roots: readonly string[]) {
    this.#roots = roots.toSorted((a, b) => b.length - a.length);
  }

  /** Notes that a runner ran, even if it has no tests. */
  ran(runner: string): TestResult[] {
    const tests = this.#byRunner.get(runner) ?? [];
    this.#byRunner.set(runner, tests);
    return tests;
  }

  testsByRunner(): ReadonlyMap<string, readonly TestResult[]> {
    return this.#byRunner;
  }

  add(runner: string, found: FoundTest): void {
    const tests = this.ran(runner);
    if (++this.#tests > LIMITS.tests) {
      this.overflowed();
      return;
    }
    const file = found.file && this.relative(found.file);
    const name = this.relative([found.scope ?? file, ...found.names].filter(Boolean).join(" > "));
    const test: TestResult = { id: detached(excerpt(name || "(unnamed)", LIMITS.name)), status: found.status };
    if (file && !file.startsWith("/")) test.file = detached(file);
    if (found.status === "failed" && found.message?.trim()) test.message = this.#message(found.message);
    if (found.loadFailure) test.loadFailure = true;
    tests.push(test);
  }

  addAll(runner: string, { tests, errors }: Account): void {
    this.ran(runner);
    for (const test of tests) this.add(runner, test);
    for (const error of errors) this.error(error);
  }

  /** Notes a failure that the runner's summary counts, but that is no failed test here: a parent, or a second phase. */
  explain(runner: string): void {
    this.#explained.set(runner, this.explainedBy(runner) + 1);
  }

  explainedBy(runner: string): number {
    return this.#explained.get(runner) ?? 0;
  }

  overflowed(): void {
    this.error(`There are more than ${LIMITS.tests} tests, and the rest were not read.`);
  }

  error(message: string): void {
    const full = this.#errors.size >= LIMITS.errors;
    this.#errors.add(full ? "There are more errors than these." : this.#clean(message));
  }

  relative(text: string): string {
    let result = withoutColour(text);
    for (const root of this.#roots) {
      result = result.replaceAll(`file://${root}/`, "").replaceAll(`${root}/`, "").replaceAll(root, ".");
    }
    return result;
  }

  /** Undefined if no runner was recognised. */
  report(): TestReport | undefined {
    if (this.#byRunner.size === 0) return undefined;
    const runners = [...this.#byRunner.keys()].sort();
    const tests = numberDuplicates(runners.flatMap((runner) => this.ran(runner)));
    return { runners, tests, errors: [...this.#errors] };
  }

  #clean(message: string): string {
    return detached(excerpt(this.relative(message).trim(), LIMITS.message));
  }

  #message(message: string): string {
    const text = this.#messageBudget > 0 ? this.#clean(message) : "(See the log.)";
    this.#messageBudget -= text.length;
    return text;
  }
}

function numberDuplicates(tests: readonly TestResult[]): TestResult[] {
  const taken = new Set(tests.map((test) => test.id));
  const counts = new Map<string, number>();
  return tests.map((test) => {
    let number = (counts.get(test.id) ?? 0) + 1;
    while (number > 1 && taken.has(`${test.id} #${number}`)) number++;
    counts.set(test.id, number);
    return number === 1 ? test : { ...test, id: `${test.id} #${number}` };
  });
}
