import { z } from "zod";
import type { Collector } from "./collector.ts";

/** One line of a file that the code in `reporters/` writes from inside a runner. */
const RunnerRecord = z.discriminatedUnion("type", [
  z.object({ type: z.literal("start"), runner: z.string() }),
  z.object({
    type: z.literal("test"),
    scope: z.string().optional(),
    file: z.string().optional(),
    names: z.array(z.string()),
    status: z.enum(["passed", "failed", "skipped"]),
    message: z.string().optional(),
    loadFailure: z.boolean().optional(),
  }),
  z.object({ type: z.literal("error"), message: z.string() }),
  // A failure that the runner counts, and that another record already covers.
  z.object({ type: z.literal("covered") }),
  z.object({ type: z.literal("end"), failed: z.boolean() }),
]);

function parse(line: string): z.infer<typeof RunnerRecord> | undefined {
  try {
    return RunnerRecord.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

/** Reads the records of one runner process. */
export async function readRecords(lines: AsyncIterable<string> | Iterable<string>, into: Collector): Promise<void> {
  let runner = "A test runner";
  let explained = false;
  let failed: boolean | undefined;
  for await (const line of lines) {
    const record = parse(line);
    if (!record) into.error(`${runner} wrote a result that could not be read.`);
    else if (record.type === "start") runner = record.runner;
    else if (record.type === "covered") into.explain(runner);
    else if (record.type === "end") failed = record.failed;
    else if (record.type === "test") {
      into.add(runner, record);
      explained ||= record.status === "failed";
    } else {
      into.ran(runner);
      into.error(record.message);
      into.explain(runner);
      explained = true;
    }
  }
  if (failed === undefined) {
    into.ran(runner);
    into.error(`${runner} ended before it had reported all its tests.`);
  } else if (failed && !explained) into.error(`${runner} failed, although none of its tests did.`);
}
