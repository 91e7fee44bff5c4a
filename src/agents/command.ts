import * as z from "zod";
import { NO_USAGE, UNKNOWN_USAGE, usedTokens } from "../core/agent.ts";
import type { Adapter, AgentFailure, AgentReply, AgentRequest } from "./adapter.ts";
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
  const ended = await runProgram(program, request, (line) => {
    lastLines.add(line);
    request.onOutput(line);
    const doing = asActivity(line);
    if (doing) request.onActivity(doing);
  }).finally(() => request.onUsage(readReport(request.spool).usage));

  const { result, failure: unreadable, usage, retryAfterSeconds } = readReport(request.spool);
  const spent = { usage, seconds: ended.seconds };
  if (ended.exitCode === RATE_LIMITED) {
    const message = `Agent ${program.name} is rate limited.`;
    const free = usage.costUsd === null && !usedTokens(usage);
    return { failure: { kind: "rate_limit", message, retryAfterSeconds }, ...spent, ...(free && { usage: NO_USAGE }) };
  }
  const failure = exitFailure(program, request, ended, lastLines) ?? unreadable;
  return failure ? { failure, ...spent } : { result, ...spent };
}

function readReport(spool: string): Report {
  const file = readResultFile(spool);
  const extras = Extras.safeParse(file.result);
  if (!extras.success) return { ...file, usage: UNKNOWN_USAGE };
  const fields = Object.entries(file.result as object);
  const own = fields.filter(([key]) => !Object.hasOwn(Extras.shape, key));
  const onlyExtras = own.length === 0 && fields.length > 0;
  return { ...extras.data, result: onlyExtras ? undefined : Object.fromEntries(own) };
}
