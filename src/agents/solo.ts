import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { callsForFallback } from "../domain/agent.ts";
import type { Backend } from "../domain/config.ts";
import type { Role } from "../domain/roles.ts";
import type { AgentReply, AgentRequest, Usage } from "./adapter.ts";
import { type Answer, askBackend, converse } from "./converse.ts";

export interface Solo<R extends Role> extends Pick<AgentRequest, "prompt" | "cwd" | "env" | "timeoutMs" | "signal"> {
  role: R;
  /** The role's backend, and then its fallbacks. */
  backends: readonly Backend[];
  /** A private folder outside `cwd`, which the caller removes. */
  spool: string;
  onProgress(message: string): void;
}

/** Plays a role outside any run. Nothing is stored, and a rate limit is not waited out. */
export async function playSolo<R extends Role>(
  solo: Solo<R>,
): Promise<Answer<R> & { adapter: string; usages: Usage[] }> {
  const { role, backends, prompt, cwd, env, timeoutMs, signal, onProgress } = solo;
  const owner = { run: randomBytes(8).toString("hex"), step: role };
  const usages: Usage[] = [];

  async function ask(backend: Backend, text: string): Promise<AgentReply> {
    const reply = await askBackend(role, backend, {
      prompt: text,
      cwd,
      env: { ...env, KAPI_ROLE: role, KAPI_ATTEMPT: "1" },
      spool: join(solo.spool, randomBytes(8).toString("hex")),
      owner,
      timeoutMs,
      signal,
      onOutput() {},
      onActivity() {},
      onUsage() {},
    });
    if (reply.failure?.kind !== "missing") usages.push(reply.usage);
    return reply;
  }

  for (const backend of backends) {
    onProgress(`Asking the ${role} (${backend.adapter}).`);
    const answer = await converse(role, prompt, (text) => ask(backend, text));
    if (!answer.failure || !callsForFallback(answer.failure.kind) || backend === backends.at(-1))
      return { ...answer, adapter: backend.adapter, usages };
    onProgress(answer.failure.message);
  }
  throw new Error(`The ${role} has no backend.`);
}
