import * as z from "zod";
import { NO_USAGE, UNKNOWN_USAGE, usedTokens } from "../core/agent.ts";
import type { Adapter, AgentFailure, AgentReply, AgentRequest } from "./adapter.ts";
import { PrintedResult } from "./printed-result.ts";
import { type AgentProgram, asActivity, exitFailure, LastLines, runProgram } from "./program.ts";
import { readResultFile } from "./result-file.ts";

/** EX_TEMPFAIL in sysexits.h. */
const RATE_LIMITED = 75;

const amount = z.number().nonnegative();

/** Optional fields of a program's result. A mistake here is no reason to throw its work away. */
const Extras = z.object({
  usage: z
    .object({ costUsd: amount.nullable().catch(null), inputTokens: amount.catch(0), outputTokens: amount.catch(0) })
    .catch(UNKNOWN_USAGE),
  retryAfterSeconds: amount.optional().catch(undefined),
});

interface Report extends z.infer<typeof Extras> {
  result?: unknown;
  failure?: AgentFailure;
}

export function createCommandAdapter(name: string, argv: readonly string[]): Adapter {
  return { call: (request) => call({ name, argv }, request) };
}

async function call(program: AgentProgram, request: AgentRequest): Promise<AgentReply> {
  const lastLines = new LastLines();
  // One for each stream, since their lines interleave in another order in a replay.
  const printed = { stdout: new PrintedResult(request), stderr: new PrintedResult(request) };
  const ended = await runProgram(program, request, (line, stream) => {
    printed[stream].add(line);
    lastLines.add(line);
    request.onOutput(line);
    const doing = asActivity(line);
    if (doing) request.onActivity(doing);
  }).finally(() => request.onUsage(reportOf(readResultFile(request.spool)).usage));

  const {
    result,
    failure: unreadable,
    usage,
    retryAfterSeconds,
  } = readReport(request.spool, [printed.stdout, printed.stderr]);
  const spent = { usage, seconds: ended.seconds };
  if (ended.exitCode === RATE_LIMITED) {
    const message = `Agent ${program.name} is rate limited.`;
    const free = usage.costUsd === null && !usedTokens(usage);
    return { failure: { kind: "rate_limit", message, retryAfterSeconds }, ...spent, ...(free && { usage: NO_USAGE }) };
  }
  const failure = exitFailure(program, request, ended, lastLines) ?? unreadable;
  return failure ? { failure, ...spent } : { result, ...spent };
}

/** The result file, or else what the first of the streams to have a result printed. */
function readReport(spool: string, streams: readonly PrintedResult[]): Report {
  const file = readResultFile(spool);
  const written = reportOf(file);
  if (written.failure || written.result !== undefined) return written;
  const outcomes = streams.map((stream) => stream.outcome());
  const printed = reportOf(outcomes.find(({ result }) => result) ?? outcomes.find(({ failure }) => failure) ?? {});
  return file.result === undefined ? printed : { ...written, result: printed.result, failure: printed.failure };
}

function reportOf(file: Pick<AgentReply, "result" | "failure">): Report {
  const extras = Extras.safeParse(file.result);
  if (!extras.success) return { ...file, usage: UNKNOWN_USAGE };
  const fields = Object.entries(file.result as object);
  const own = fields.filter(([key]) => !Object.hasOwn(Extras.shape, key));
  const onlyExtras = own.length === 0 && fields.length > 0;
  return { ...extras.data, result: onlyExtras ? undefined : Object.fromEntries(own) };
}
