import { type Prices, priced } from "../core/agent.ts";
import { createAcpAdapter } from "./acp/adapter.ts";
import type { Adapter, AdapterSettings } from "./adapter.ts";
import { type BuiltInName, isBuiltIn } from "./built-in.ts";
import { createClaudeCodeAdapter } from "./claude-code.ts";
import { createCodexAdapter } from "./codex.ts";
import { createCommandAdapter } from "./command.ts";
import { commandOf, speaksAcp, unknownAgent } from "./installed.ts";
import { createPiAdapter } from "./pi.ts";

const FACTORIES: Record<BuiltInName, (command: readonly string[], settings: AdapterSettings) => Adapter> = {
  pi: createPiAdapter,
  codex: createCodexAdapter,
  claudeCode: createClaudeCodeAdapter,
};

export function createAdapter(name: string, settings: AdapterSettings): Adapter {
  const command = commandOf(name, settings);
  if (command.length === 0) throw unknownAgent(name);
  const create = speaksAcp(name, settings) ? createAcpAdapter : createCommandAdapter;
  const adapter = isBuiltIn(name) ? FACTORIES[name](command, settings) : create(name, command);
  return settings.prices ? withPrices(adapter, settings.prices) : adapter;
}

function withPrices(adapter: Adapter, prices: Prices): Adapter {
  return {
    async call(request) {
      const reply = await adapter.call({ ...request, onUsage: (soFar) => request.onUsage(priced(soFar, prices)) });
      return { ...reply, usage: priced(reply.usage, prices) };
    },
  };
}
