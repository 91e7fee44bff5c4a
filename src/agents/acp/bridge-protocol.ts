import type { Tool } from "../../core/tools.ts";

/** The bridge's first argument. The others are the agent's command. */
export interface BridgePlan {
  tools: Tool[];
  model?: string;
  /** Kapi creates this file to cancel the call. A signal would reach the agent at the same time as the bridge. */
  cancelFile: string;
}

export interface ToolUse {
  tool: string;
  args: { command?: unknown; pattern?: unknown; path?: unknown };
}

export type Stage = "start" | "model" | "prompt";

/** What the bridge prints, one a line. */
export type BridgeEvent =
  | { type: "text"; text: string }
  | { type: "thinking" }
  | ({ type: "tool" | "denied" | "unasked" } & ToolUse)
  | { type: "tool_output"; text: string }
  | { type: "cost"; usd: number }
  | { type: "stop"; reason: string; usage?: unknown }
  | { type: "error"; stage: Stage; code: number; message: string }
  | { type: "cancelled" };

/** What Kapi's OpenCode plugin prints on stderr, after `PLUGIN_PREFIX`. */
export type PluginEvent =
  | { type: "step"; id: string; usd: number; input: number; cached: number; output: number }
  | { type: "retry"; message: string; seconds: number }
  | { type: "model_error"; message: string; status?: number };

export const PLUGIN_PREFIX = "kapi-event ";

/** The OpenCode agent that has the role's tools. */
export const OPENCODE_AGENT = "kapi";
