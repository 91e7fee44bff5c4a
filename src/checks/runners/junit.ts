import { Parser } from "htmlparser2";
import { type Account, type FoundTest, LIMITS } from "./collector.ts";

type Attributes = Record<string, string | undefined>;

/** Reads one JUnit XML file in pieces, because the output of the tests in it can be of any size. */
export class JUnitReader {
  readonly #account: Account = { tests: [], errors: [] };
  readonly #scope: string;
  readonly #parser: Parser;
  readonly #suites: Attributes[] = [];
  #test: FoundTest | undefined;
  #inFailure = false;
  #declaredFailures = 0;
  #messageBudget = LIMITS.allMessages;
  #ending = false;

  /** `scope` tells apart classes of the same name in two modules. */
  constructor(scope: string) {
    this.#scope = scope;
    this.#parser = new Parser(
      {
        onopentag: (tag, attributes) => this.#open(tag, attributes),
        ontext: (text) => this.#explain(text),
        onclosetag: (tag) => this.#close(tag),
      },
      { xmlMode: true },
    );
  }

  write(text: string): void {
    this.#parser.write(text);
  }

  end(path: string): Account {
    const { tests, errors } = this.#account;
    if (this.#suites.length > 0) errors.push(`${path} is cut off.`);
    this.#ending = true;
    this.#parser.end();
    const failures = tests.filter((test) => test.status === "failed").length;
    if (tests.length >= LIMITS.tests) errors.push(`${path} has too many tests to read.`);
    if (failures < this.#declaredFailures) {
      errors.push(`${path} counts ${this.#declaredFailures} failures, but names ${failures}.`);
    }
    return this.#account;
  }

  #open(tag: string, attributes: Attributes): void {
    if (tag === "testsuite" || tag === "testsuites") this.#openSuite(tag, attributes);
    else if (tag === "testcase") this.#openTest(attributes);
    else if (this.#test && (tag === "failure" || tag === "error")) {
      if (this.#test.status === "failed") this.#declaredFailures--;
      this.#test.status = "failed";
      this.#inFailure = true;
      this.#explain(attributes.message ? `${attributes.message}\n` : "");
    } else if (tag === "skipped" && this.#test?.status === "passed") this.#test.status = "skipped";
    else if (tag === "error") this.#account.errors[0] = `A suite failed outside its tests: ${attributes.message ?? ""}`;
  }

  #openSuite(tag: string, attributes: Attributes): void {
    const isSuite = tag === "testsuite";
    // An outer suite's counts include those of the suites in it.
    if (isSuite && !this.#suites.some((suite) => suite.name !== undefined)) {
      this.#declaredFailures += (Number(attributes.failures) || 0) + (Number(attributes.errors) || 0);
    }
    this.#suites.push(isSuite ? { name: attributes.name ?? "", file: attributes.file } : {});
  }

  #openTest({ classname, name = "", file, status }: Attributes): void {
    const suite = this.#suites.at(-1);
    const names = [classname || suite?.name || "", name];
    const skipped = status === "disabled" || status === "notrun";
    this.#test = { scope: this.#scope, file: file ?? suite?.file, names, status: skipped ? "skipped" : "passed" };
  }

  #explain(text: string): void {
    const test = this.#test;
    if (!test || !this.#inFailure || this.#messageBudget <= 0) return;
    const kept = text.slice(0, Math.max(0, LIMITS.message - (test.message?.length ?? 0)));
    this.#messageBudget -= kept.length;
    test.message = structuredClone(`${test.message ?? ""}${kept}`);
  }

  #close(tag: string): void {
    if (tag === "testsuite" || tag === "testsuites") this.#suites.pop();
    else if (tag === "failure" || tag === "error") this.#inFailure = false;
    else if (tag === "testcase" && this.#test) {
      const unfinished = this.#ending && this.#test.status !== "failed";
      if (!unfinished && this.#account.tests.length < LIMITS.tests) this.#account.tests.push(this.#test);
      this.#test = undefined;
    }
  }
}
