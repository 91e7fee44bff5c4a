// Loaded by OpenCode. Over ACP it reports only the last request's tokens, no retries and no HTTP status, so this
// prints them. OpenCode takes every export for a plugin.
import { writeSync } from "node:fs";
import { OPENCODE_AGENT, PLUGIN_PREFIX, type PluginEvent } from "./bridge-protocol.ts";

type Rules = Record<string, string | Record<string, string>>;

interface Config {
  permission?: Rules;
  agent?: Record<string, { permission?: Rules }>;
  mcp?: object;
}

interface Tokens {
  input: number;
  output: number;
  reasoning: number;
  cache: { read: number; write: number };
}

/** The fields that Kapi reads, each from another type of event. */
interface Properties {
  part?: { type: string; id: string; cost: number; tokens: Tokens };
  status?: { type: string; message: string; next: number };
  error?: { data?: { message?: string; statusCode?: number } };
}

interface Hooks {
  config(config: Config): Promise<void>;
  event(input: { event: { properties?: Properties } }): Promise<void>;
}

export async function kapiPlugin(): Promise<Hooks> {
  return {
    async config(config) {
      config.mcp = {};
      keepUsersRules(config.agent?.[OPENCODE_AGENT]?.permission ?? {}, config.permission ?? {});
    },
    async event({ event }) {
      const report = reportOf(event.properties ?? {});
      if (report) writeSync(2, `${PLUGIN_PREFIX}${JSON.stringify(report)}\n`);
    },
  };
}

/** An agent's rules override the user's, which would lift a denial such as that of `git push *`. */
function keepUsersRules(own: Rules, users: Rules): void {
  for (const [name, rule] of Object.entries(users)) {
    if (own[name] === "allow") own[name] = typeof rule === "string" ? rule : { "*": "allow", ...rule };
  }
}

function reportOf({ part, status, error }: Properties): PluginEvent | undefined {
  if (part?.type === "step-finish") {
    const { input, output, reasoning, cache } = part.tokens;
    const tokens = { input: input + cache.read + cache.write, cached: cache.read, output: output + reasoning };
    return { type: "step", id: part.id, usd: part.cost, ...tokens };
  }
  if (status?.type === "retry")
    return { type: "retry", message: status.message, seconds: Math.ceil((status.next - Date.now()) / 1000) };
  const { message, statusCode } = error?.data ?? {};
  return message ? { type: "model_error", message, status: statusCode } : undefined;
}
