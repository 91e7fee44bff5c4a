import { type Collector, type LineReader, withLine } from "./collector.ts";

const MAVEN_GOAL = /^\[ERROR\] Failed to execute goal (?:(\S+) (?:\(.*?\) )?)?on project ([^:\s]+): (.*)/;
const MAVEN_SKIPPED = /^\[INFO\] (.+?) \.* ?SKIPPED$/;
const GRADLE_TASK = /^\s*Execution failed for task '([^']+)'/;
const SOURCE_ERROR = /^(?:\[ERROR\] )?(?:e: )?\S+\.(?:java|kt|scala|groovy):\s?[[(]?\d+/;

/** Maven and Gradle report tests in JUnit files. This reads what those leave out: compile errors and other failed steps. */
export class JvmBuildReader implements LineReader {
  readonly #into: Collector;
  #compilerErrors: string | undefined;
  #failedTask: string | undefined;
  #inGradleCause = false;

  constructor(into: Collector) {
    this.#into = into;
  }

  read(line: string): boolean {
    if (SOURCE_ERROR.test(line) || /^(\[ERROR\])?\s+(symbol|location):/.test(line)) {
      const text = line.replace("[ERROR] ", "");
      if (!this.#compilerErrors?.includes(text)) this.#compilerErrors = withLine(this.#compilerErrors, text);
    }
    this.#readMaven(line);
    this.#readGradle(line);
    return false;
  }

  end(): void {
    if (this.#failedTask) this.#into.error(`Gradle's task ${this.#failedTask} failed.`);
  }

  #readMaven(line: string): void {
    const skipped = MAVEN_SKIPPED.exec(line);
    if (skipped) this.#into.error(`Maven never built or tested ${skipped[1]}.`);
    if (/^\[ERROR\] .*(The forked VM terminated|There was (a timeout|an error) in the fork)/.test(line)) {
      this.#into.error("Maven's test process crashed or timed out.");
    }
    const [, goal = "", project, cause = ""] = MAVEN_GOAL.exec(line) ?? [];
    if (!project) return;
    // Newer versions of surefire give the cause on a later line.
    const testsFailed = /surefire|failsafe/.test(goal) && /^(There are test failures|\s*$)/.test(cause);
    if (/compile/i.test(goal) && /Compilation (failure|error)/i.test(cause)) this.#notCompiled("Maven", project, cause);
    else if (!testsFailed) this.#into.error(line.replace("[ERROR] ", ""));
  }

  #readGradle(line: string): void {
    const afterHeading = this.#inGradleCause;
    this.#inGradleCause = line === "* What went wrong:";
    const task = this.#failedTask;
    this.#failedTask = afterHeading ? GRADLE_TASK.exec(line)?.[1] : undefined;
    if (afterHeading && !this.#failedTask) this.#into.error(`Gradle failed: ${line}`);
    if (!task || line.startsWith("> There were failing tests")) return;
    if (/^> .*Compilation (failed|error)/.test(line)) this.#notCompiled("Gradle", task, line);
    else this.#into.error(`Gradle's task ${task} failed: ${line}`);
  }

  #notCompiled(runner: string, scope: string, cause: string): void {
    const message = this.#compilerErrors ?? cause;
    this.#into.add(runner, { scope, names: [], status: "failed", message, loadFailure: true });
  }
}
