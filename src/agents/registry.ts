import { KapiError } from "../domain/errors.ts";
import type { Adapter, AdapterSettings } from "./adapter.ts";
import { createCommandAdapter } from "./command.ts";
import { BUILT_IN_AGENTS, commandOf } from "./installed.ts";
import { createPiAdapter } from "./pi.ts";

export function createAdapter(name: string, settings: AdapterSettings): Adapter {
  const command = commandOf(name, settings);
  if (name === "pi") return createPiAdapter(command);
  if (command.length > 0) return createCommandAdapter(name, command);
  throw new KapiError(
    "unknown_agent",
    `There is no agent named "${name}".`,
    `Use ${BUILT_IN_AGENTS.join(" or ")}, or set adapters.${name}.command in .ilchul/config.json.`,
  );
}
