import type { Env } from "../../src/system/paths.ts";
import { homeWith } from "./agent-home.ts";
import type { ToolCall } from "./model-server.ts";

/** A whole environment in which the project's own Claude Code talks only to the scripted model. Call it inside a test. */
export function claudeEnv(modelUrl: string, { retries = true } = {}): Env {
  return {
    ...homeWith("claude"),
    ANTHROPIC_BASE_URL: modelUrl,
    ANTHROPIC_API_KEY: "dummy",
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    DISABLE_AUTOUPDATER: "1",
    DISABLE_TELEMETRY: "1",
    DISABLE_ERROR_REPORTING: "1",
    ...(!retries && { CLAUDE_CODE_MAX_RETRIES: "0" }),
  };
}

export function submit(result: object): ToolCall {
  return { tool: "StructuredOutput", args: result };
}

export function shell(command: string): ToolCall {
  return { tool: "Bash", args: { command } };
}
