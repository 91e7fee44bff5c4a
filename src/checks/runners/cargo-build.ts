import { type Collector, withLine } from "./collector.ts";

export const RUNNER = "cargo test";
export const TARGET_FAILED = /^error: (doc)?test failed, to rerun/;
const TARGET = /^\s+Running (?:unittests )?(?:(\S.*) \()?`?((?:.*\/)?deps\/([\w-]+?)-[0-9a-f]{16})\b/;
const DOC_TARGET = /^\s+Doc-tests (\S+)$/;
const NOT_COMPILED = /^error: could not compile `([^`]+)`( \([^)]+\))?/;

/** The root source file of a test program. Cargo prints its path within the package, and not the package. */
export type LocateTarget = (program: string) => string | undefined;

/** Reads what cargo itself prints between test programs: which one runs next, and what did not compile. */
export class CargoBuildReader {
  target: { scope: string; file?: string } = { scope: "" };
  /** Whether the report already says why the current target failed. */
  failureExplained = false;
  readonly #into: Collector;
  readonly #locate: LocateTarget;
  #diagnostics: string | undefined;
  #inError = false;
  /** Only with --no-fail-fast does cargo end with a list of the failed targets. */
  #awaitsList = false;

  constructor(into: Collector, locate: LocateTarget) {
    this.#into = into;
    this.#locate = locate;
  }

  read(line: string): void {
    const [, file, program = "", crate] = TARGET.exec(line) ?? [];
    const documented = DOC_TARGET.exec(line)?.[1];
    if (crate) {
      const located = this.#locate(program);
      this.#enter({ scope: located ?? `${crate} (${file ?? "test"})`, file: located });
    } else if (documented) this.#enter({ scope: `${documented} (doc)` });
    else if (TARGET_FAILED.test(line)) this.#targetFailed();
    else if (/^error: \d+ targets? failed:/.test(line)) this.#awaitsList = false;
    else this.#readCompiler(line);
  }

  end(): void {
    if (this.#awaitsList) this.#into.error(`cargo stopped at ${this.target.scope}, so later targets never ran.`);
  }

  #enter(target: CargoBuildReader["target"]): void {
    this.target = target;
    this.failureExplained = false;
    this.#diagnostics = undefined;
  }

  #targetFailed(): void {
    this.#awaitsList = true;
    this.#into.ran(RUNNER);
    if (!this.failureExplained) this.#into.error(`${this.target.scope} failed outside its tests.`);
  }

  #readCompiler(line: string): void {
    const unbuilt = NOT_COMPILED.exec(line);
    if (unbuilt) {
      const message = this.#diagnostics ?? line;
      this.#into.add(RUNNER, {
        scope: unbuilt.slice(1).join(""),
        names: [],
        status: "failed",
        message,
        loadFailure: true,
      });
      this.#into.error("cargo stopped, because a target did not compile.");
      return;
    }
    if (/^(error|warning)\b/.test(line)) this.#inError = line.startsWith("error");
    if (this.#inError) this.#diagnostics = withLine(this.#diagnostics, line);
  }
}
