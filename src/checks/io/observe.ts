import { makeFolder, remove } from "../../system/files.ts";
import type { Env } from "../../system/paths.ts";
import type { LineListener } from "../../system/process-output.ts";
import { withoutColour } from "../../text/text.ts";
import { type StartFailure, startFailureIn } from "../start-failure.ts";
import type { TestReport } from "../test-report.ts";
import { captureTests } from "./capture.ts";

/** What a check's output said. */
export interface Observed {
  report?: TestReport;
  startFailure?: StartFailure;
}

/** A missing program is named at once, so the rest of a long output is not searched. */
const START_LINES = 200;
const START_LINE_CHARS = 1000;

/** Has `run` execute a check so that its tests report their results. `dir` is a private folder, made and removed here. */
export async function observeCheck<T extends { exitCode: number | null }>(
  check: { command: string; cwd: string; env: Env; dir: string },
  run: (instrumented: { command: string; env: Env }, onLine: LineListener) => Promise<T>,
): Promise<T & Observed> {
  remove(check.dir);
  makeFolder(check.dir);
  try {
    const tests = captureTests(check);
    const firstLines: string[] = [];
    const result = await run(tests, (line, stream) => {
      tests.onLine(line, stream);
      if (firstLines.length < START_LINES) firstLines.push(withoutColour(line.slice(0, START_LINE_CHARS)).trim());
    });
    const report = await tests.finish();
    const suspect = result.exitCode && !report?.tests.length ? firstLines : [];
    const [startFailure] = suspect.flatMap((line) => startFailureIn(line, check.command, check.cwd) ?? []);
    return { ...result, report, startFailure };
  } finally {
    remove(check.dir);
  }
}
