import type { Backend } from "../core/config.ts";
import { LIMITS } from "../core/limits.ts";
import type { Result } from "../core/roles.ts";
import { ROLES, type Role } from "../core/roles.ts";
import { type Conformed, conform, jsonSchemaOf } from "../text/conform.ts";
import { someOf } from "../text/text.ts";
import type { AgentFailure, AgentReply, AgentRequest } from "./adapter.ts";
import { isBuiltIn } from "./built-in.ts";
import { speaksAcp } from "./installed.ts";
import { askAgain } from "./prompt.ts";
import { createAdapter } from "./registry.ts";
import { withSchema } from "./schema-text.ts";

const TURNS = 1 + LIMITS.resultRetries;

export type Answer<R extends Role> = { seconds: number } & (
  | { result: Result<R>; failure?: undefined }
  | { result?: undefined; failure: AgentFailure }
);

/** One agent process, with the schema and the access that the role has. */
export function askBackend(
  role: Role,
  backend: Backend,
  request: Omit<AgentRequest, "role" | "resultSchema" | "expected" | "access" | "model" | "tools">,
): Promise<AgentReply> {
  const resultSchema = jsonSchemaOf(ROLES[role].result);
  return createAdapter(backend.adapter, backend).call({
    ...request,
    prompt: isBuiltIn(backend.adapter)
      ? request.prompt
      : withSchema(request.prompt, resultSchema, speaksAcp(backend.adapter, backend)),
    role,
    resultSchema,
    expected: { schema: ROLES[role].result, optional: ROLES[role].resultOptional ?? false },
    access: ROLES[role].access,
    model: backend.model,
    tools: backend.tools,
    maxIterations: backend.maxIterations,
  });
}

/** Asks until the result fits the role's schema, or the retries are used up. Turns count from 1. */
export async function askUntilValid<R extends Role>(
  role: R,
  prompt: string,
  ask: (prompt: string, turn: number) => Promise<AgentReply>,
): Promise<Answer<R>> {
  let problem = "";
  let seconds = 0;
  for (let turn = 1; turn <= TURNS; turn++) {
    const reply = await ask(problem ? askAgain(prompt, problem) : prompt, turn);
    seconds += reply.seconds;
    if (reply.failure && reply.failure.kind !== "malformed") return { failure: reply.failure, seconds };
    const read = readResult(role, reply);
    if ("value" in read) return { result: read.value as Result<R>, seconds };
    problem = someOf(read.problems);
  }
  return { failure: { kind: "malformed", message: `It gave no usable result in ${TURNS} tries: ${problem}` }, seconds };
}

function readResult(role: Role, { result, failure }: AgentReply): Conformed<unknown> {
  if (failure) return { problems: [failure.message] };
  if (result === undefined && !ROLES[role].resultOptional) return { problems: ["no result was given"] };
  return conform(ROLES[role].result, result ?? {}, "drop");
}
