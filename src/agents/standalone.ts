import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { callsForFallback, deniedCalls } from "../core/agent.ts";
import type { Backend } from "../core/config.ts";
import { LIMITS } from "../core/limits.ts";
import type { Role } from "../core/roles.ts";
import type { Confinement } from "../system/confinement.ts";
import { duration } from "../text/text.ts";
import type { AgentReply, AgentRequest, Usage } from "./adapter.ts";
import { type Answer, askBackend, askUntilValid } from "./valid-result.ts";

export interface StandaloneCall<R extends Role>
  extends Pick<AgentRequest, "prompt" | "cwd" | "env" | "timeoutMs" | "signal" | "claudeProject"> {
  role: R;
  /** The role's backend, and then its fallbacks. */
  backends: readonly Backend[];
  /** A private folder outside `cwd`, which the caller removes. */
  spool: string;
  sandboxFor?(backend: Backend): Confinement | undefined;
  onProgress(message: string): void;
}

type StandaloneResult<R extends Role> = Answer<R> & { adapter: string; usages: Usage[] };

const FIRST_WAIT_SECONDS = 30;

/** Calls a role's agent outside any run. Nothing is stored, so a rate limit is waited out only if it ends soon. */
export async function callWithFallback<R extends Role>(call: StandaloneCall<R>): Promise<StandaloneResult<R>> {
  const usages: Usage[] = [];
  for (let waits = 0, waited = 0; ; waits++) {
    const outcome = await tryEachBackend(call, usages);
    const { failure, adapter } = outcome;
    if (failure?.kind !== "rate_limit") return outcome;
    const seconds = failure.retryAfterSeconds ?? FIRST_WAIT_SECONDS * 2 ** waits;
    waited += seconds;
    if (waits >= LIMITS.standaloneWaits || waited > LIMITS.standaloneWaitSeconds) {
      const when = failure.retryAfterSeconds ? `in ${duration(seconds)}` : "later";
      return {
        ...outcome,
        result: undefined,
        failure: { ...failure, next: `Try again ${when}, or choose another with --agent.` },
      };
    }
    call.onProgress(`Waiting ${duration(seconds)} (${adapter}: rate limit).`);
    // The timer rejects with an error of its own, and the caller expects the signal's reason.
    await sleep(seconds * 1000, undefined, { signal: call.signal }).catch(() => call.signal.throwIfAborted());
  }
}

/** Goes through the backends once, and adds what each call spent to `usages`. */
async function tryEachBackend<R extends Role>(call: StandaloneCall<R>, usages: Usage[]): Promise<StandaloneResult<R>> {
  const { role, backends, prompt, cwd, env, timeoutMs, signal, onProgress } = call;
  const owner = { run: randomBytes(8).toString("hex"), step: role };

  async function ask(backend: Backend, text: string): Promise<AgentReply> {
    const reply = await askBackend(role, backend, {
      prompt: text,
      claudeProject: call.claudeProject,
      cwd,
      env: { ...env, KAPI_ROLE: role, KAPI_ATTEMPT: "1" },
      spool: join(call.spool, randomBytes(8).toString("hex")),
      sandbox: call.sandboxFor?.(backend),
      owner,
      timeoutMs,
      signal,
      onOutput() {},
      onActivity() {},
      onUsage() {},
    });
    if (reply.denied) onProgress(deniedCalls(role, reply.denied));
    if (reply.failure?.kind !== "missing") usages.push(reply.usage);
    return reply;
  }

  for (const backend of backends) {
    onProgress(`Asking the ${role} (${backend.adapter}).`);
    const answer = await askUntilValid(role, prompt, (text) => ask(backend, text));
    if (!answer.failure || !callsForFallback(answer.failure.kind) || backend === backends.at(-1))
      return { ...answer, adapter: backend.adapter, usages };
    onProgress(answer.failure.message);
  }
  throw new Error(`The ${role} has no backend.`);
}
