import { createReadStream, mkdirSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Env } from "../../system/paths.ts";
import { Collector } from "../runners/collector.ts";
import { LogReader } from "../runners/log.ts";
import { readRecords } from "../runners/records.ts";
import type { TestReport } from "../test-report.ts";
import { locateCargoTarget } from "./capture-cargo.ts";
import { captureCommand, captureEnv } from "./capture-env.ts";
import { readJUnitFiles } from "./capture-junit.ts";

export interface CaptureRequest {
  command: string;
  cwd: string;
  env: Env;
  /** A private, empty folder outside the worktree. The caller removes it. */
  dir: string;
}

export interface TestCapture {
  /** What to run in place of the request's command, under `bash -c`. */
  command: string;
  env: Env;
  onLine(line: string, stream: "stdout" | "stderr"): void;
  /** Call once, when the command has ended. Undefined means that no results could be read. */
  finish(): Promise<TestReport | undefined>;
}

/** One plain utility with plain arguments. It runs no tests, so it needs no search for reports either. */
const RUNS_NO_TESTS = /^\s*(! )?(test|\[|true|false|exit|grep|ls|cmp|diff|sleep)(\s[^;&|`$()<>\n]*)?$/;

/** Prepares a check's command so that its test runners report each test. docs/test-results.md says how. */
export function captureTests({ command, cwd, env, dir }: CaptureRequest): TestCapture {
  if (command.split(/&&|\|\||;/).every((part) => RUNS_NO_TESTS.test(part))) {
    return { command, env, onLine: () => {}, finish: async () => undefined };
  }
  const records = join(dir, "records");
  mkdirSync(records, { recursive: true });
  const started = statSync(records, { bigint: true }).mtimeNs;
  const collector = new Collector([cwd, realpathSync(cwd)]);
  const log = new LogReader(collector, (program) => locateCargoTarget(program, cwd, dir));
  return {
    command: captureCommand(command),
    env: captureEnv(command, env, cwd, records),
    onLine: (line) => log.read(line),
    async finish() {
      // Their names sort by the time at which each runner started.
      for (const file of readdirSync(records).sort()) {
        await readRecords(createInterface({ input: createReadStream(join(records, file)) }), collector);
      }
      log.end();
      await readJUnitFiles(cwd, env, started, collector);
      log.checkCounts();
      return collector.report();
    },
  };
}
