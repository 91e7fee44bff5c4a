import * as z from "zod";
import { UNKNOWN_USAGE } from "../core/agent.ts";
import type { AgentFailure } from "./adapter.ts";
import { BUILT_IN } from "./built-in.ts";
import { modelFailure } from "./diagnosis.ts";
import { EventReader, type Outcome, tokenCount } from "./event-reader.ts";
import { delayUntilTimeIn } from "./reset-time.ts";
import { parseResult } from "./result-file.ts";
import { fromStrict } from "./strict-schema.ts";

const Item = z.discriminatedUnion("type", [
  z.object({ type: z.literal("agent_message"), text: z.string() }),
  z.object({ type: z.literal("command_execution"), command: z.string(), aggregated_output: z.string().catch("") }),
  z.object({ type: z.literal("file_change"), changes: z.array(z.object({ path: z.string() })) }),
  z.object({ type: z.enum(["reasoning", "mcp_tool_call", "web_search", "todo_list"]) }),
]);
type Item = z.infer<typeof Item>;

const CodexUsage = z
  .object({ input_tokens: tokenCount, cached_input_tokens: tokenCount, output_tokens: tokenCount })
  .transform((usage) => ({
    costUsd: null,
    inputTokens: usage.input_tokens,
    cachedTokens: usage.cached_input_tokens,
    outputTokens: usage.output_tokens,
  }));

const CodexEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("turn.started") }),
  z.object({ type: z.literal("item.started"), item: Item }),
  z.object({ type: z.literal("item.completed"), item: Item }),
  z.object({ type: z.literal("error"), message: z.string() }),
  z.object({ type: z.literal("turn.completed"), usage: CodexUsage }),
  z.object({ type: z.literal("turn.failed"), error: z.object({ message: z.string() }) }),
]);
type CodexEvent = z.infer<typeof CodexEvent>;

export class CodexEvents extends EventReader<CodexEvent> {
  protected readonly schema = CodexEvent;
  #lastMessage = "";
  #failure: AgentFailure | undefined;

  /** Codex only forwards the schema, and a provider that ignores it may answer in prose or in a code fence. */
  outcome(): Outcome {
    if (this.#failure) return { failure: this.#failure };
    const json = this.#lastMessage.trim().replace(/^```\w*\s*(.*)```$/s, "$1");
    if (!json.startsWith("{")) return {};
    const { result, failure } = parseResult(json);
    return failure ? { failure } : { result: fromStrict(result, this.request.resultSchema) };
  }

  protected handle(event: CodexEvent): void {
    // Codex gives its usage only when the turn completes. Until then an item shows that it has spent something.
    if ("item" in event) this.count(UNKNOWN_USAGE);
    switch (event.type) {
      case "turn.started":
        this.request.onActivity("thinking");
        break;
      case "item.started":
        if (event.item.type === "command_execution") this.calling("bash", event.item);
        break;
      case "item.completed":
        this.#completed(event.item);
        break;
      case "error":
        this.#warned(event.message);
        break;
      case "turn.completed":
        this.count(event.usage);
        break;
      case "turn.failed":
        this.#failure = this.#failureOf(event.error.message);
        break;
    }
  }

  #completed(item: Item): void {
    if (item.type === "command_execution") this.print(item.aggregated_output, "  ");
    if (item.type === "file_change") for (const change of item.changes) this.calling("edit", change);
    if (item.type === "agent_message") {
      this.#lastMessage = item.text;
      this.print(item.text);
    }
  }

  #warned(message: string): void {
    const cause = /^Reconnecting[^(]*\((.*)\)$/s.exec(message)?.[1];
    if (cause) this.retrying(this.#failureOf(cause));
    else this.print(`error: ${message}`);
  }

  #failureOf(text: string): AgentFailure {
    return modelFailure(BUILT_IN.codex, { text, retryAfterSeconds: delayUntilTimeIn(text, this.request.env.TZ) });
  }
}
