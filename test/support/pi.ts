import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { remove, writeJson } from "../../src/system/files.ts";
import { type Env, packagePath } from "../../src/system/paths.ts";
import type { Step } from "./model-server.ts";
import { TOKENS } from "./model-server-protocols.ts";
import { toolsPath } from "./tools.ts";

/** Dollars per million tokens. */
export const PRICES = { input: 3, output: 15, cacheRead: 0.3, cacheWrite: 0 };

export const COST_PER_ANSWER =
  (TOKENS.input * PRICES.input + TOKENS.cached * PRICES.cacheRead + TOKENS.output * PRICES.output) / 1e6;

/**
 * A whole environment in which the project's own Pi talks only to the scripted model. Its models are `mock/priced`,
 * the default, and `mock/unpriced`. Call it inside a test: its HOME is removed when the test ends.
 */
export function piEnv(modelUrl: string): Env {
  const home = mkdtempSync(join(tmpdir(), "kapi-pi-"));
  onTestFinished(() => remove(home));
  const agentDir = join(home, ".pi", "agent");
  const models = [{ id: "priced", cost: PRICES }, { id: "unpriced" }];
  writeJson(join(agentDir, "models.json"), {
    providers: { mock: { baseUrl: `${modelUrl}/v1`, api: "openai-completions", apiKey: "$MOCK_KEY", models } },
  });
  writeJson(join(agentDir, "settings.json"), {
    defaultProvider: "mock",
    defaultModel: "priced",
    retry: { enabled: false },
  });
  return {
    HOME: home,
    PATH: [toolsPath(".bin"), packagePath("node_modules", ".bin"), "/usr/bin", "/bin"].join(delimiter),
    PI_CODING_AGENT_DIR: agentDir,
    PI_OFFLINE: "1",
    PI_SKIP_VERSION_CHECK: "1",
    MOCK_KEY: "dummy",
  };
}

/** The step with which the model hands in its result. */
export function submit(result: object): Step {
  return { tool: "submit_result", args: result };
}
