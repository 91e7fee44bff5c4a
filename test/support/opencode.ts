import { join } from "node:path";
import { makeFolder, writeJson } from "../../src/system/files.ts";
import type { Env } from "../../src/system/paths.ts";
import { homeWith } from "./agent-home.ts";
import type { Answer, ToolCall } from "./model-server.ts";
import { PRICES } from "./pi.ts";

/**
 * A whole environment in which the project's own OpenCode talks only to the scripted model. Its models are
 * `mock/priced`, the default, and `mock/unpriced`. Call it inside a test.
 */
export function openCodeEnv(modelUrl: string): Env {
  const home = homeWith("opencode");
  // OpenCode installs its plugin library from the registry, unless its config folder seems to have it.
  const folder = join(home.HOME, ".config", "opencode");
  makeFolder(join(folder, "node_modules"));
  writeJson(join(folder, "package-lock.json"), { packages: { "": { dependencies: { "@opencode-ai/plugin": "*" } } } });
  const limit = { context: 1_000_000, output: 10_000 };
  const cost = { input: PRICES.input, output: PRICES.output, cache_read: PRICES.cacheRead };
  const mock = {
    npm: "@ai-sdk/openai-compatible",
    options: { baseURL: `${modelUrl}/v1`, apiKey: "dummy" },
    models: { priced: { limit, cost }, unpriced: { limit } },
  };
  return {
    ...home,
    OPENCODE_CONFIG_CONTENT: JSON.stringify({ provider: { mock }, enabled_providers: ["mock"], model: "mock/priced" }),
    OPENCODE_DISABLE_MODELS_FETCH: "1",
    OPENCODE_DISABLE_AUTOUPDATE: "1",
    OPENCODE_DISABLE_DEFAULT_PLUGINS: "1",
    OPENCODE_DISABLE_LSP_DOWNLOAD: "1",
    HTTPS_PROXY: modelUrl,
    NO_PROXY: "127.0.0.1,localhost",
  };
}

export function submit(result: object): Answer {
  return { text: `Here it is:\n\`\`\`json\n${JSON.stringify(result, null, 2)}\n\`\`\`` };
}

export function shell(command: string): ToolCall {
  return { tool: "bash", args: { command, description: "A command" } };
}
