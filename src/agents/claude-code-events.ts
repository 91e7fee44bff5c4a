import * as z from "zod";
import { addUsage, NO_USAGE } from "../core/agent.ts";
import type { AgentFailure, Usage } from "./adapter.ts";
import { BUILT_IN } from "./built-in.ts";
import { type ModelError, modelFailure } from "./diagnosis.ts";
import { describeCall, EventReader, type Outcome, textContent, tokenCount, toolArguments } from "./event-reader.ts";
import { asActivity } from "./program.ts";
import { parseResult } from "./result-file.ts";

const Block = z.discriminatedUnion("type", [
  z.object({ type: z.literal("text"), text: z.string() }),
  z.object({ type: z.literal("tool_use"), id: z.string(), name: z.string(), input: toolArguments }),
  z.object({
    type: z.literal("tool_result"),
    tool_use_id: z.string(),
    content: textContent,
    is_error: z.boolean().catch(false),
  }),
]);
const Blocks = z.array(Block.optional().catch(undefined));

const ClaudeUsage = z
  .object({
    input_tokens: tokenCount,
    cache_read_input_tokens: tokenCount,
    cache_creation_input_tokens: tokenCount,
    output_tokens: tokenCount,
  })
  .transform((usage) => ({
    costUsd: 0,
    inputTokens: usage.input_tokens + usage.cache_read_input_tokens + usage.cache_creation_input_tokens,
    cachedTokens: usage.cache_read_input_tokens,
    outputTokens: usage.output_tokens,
  }));

const Result = z.object({
  type: z.literal("result"),
  subtype: z.string(),
  is_error: z.boolean(),
  result: z.string().catch(""),
  errors: z.array(z.string()).catch([]),
  api_error_status: z.number().nullish(),
  structured_output: z.unknown().optional(),
  permission_denials: z.array(z.object({ tool_name: z.string(), tool_input: toolArguments })).catch([]),
  total_cost_usd: z.number().catch(0),
  usage: ClaudeUsage,
});

const ClaudeEvent = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("assistant"),
    message: z.object({ id: z.string(), content: Blocks, usage: ClaudeUsage }),
    /** Set on a message that Claude Code made up to report a failure. */
    error: z.string().nullish(),
  }),
  z.object({ type: z.literal("user"), message: z.object({ content: Blocks }) }),
  z.object({
    type: z.literal("system"),
    subtype: z.literal("api_retry"),
    error: z.string(),
    error_status: z.number().nullish(),
    retry_delay_ms: z.number(),
  }),
  z.object({
    type: z.literal("rate_limit_event"),
    rate_limit_info: z.object({ status: z.string(), resetsAt: z.number().optional() }),
  }),
  Result,
]);
type ClaudeEvent = z.infer<typeof ClaudeEvent>;

/** Shorter delays are Claude Code's own back-off, and say nothing of when the limit ends. */
const OWN_BACK_OFF_MS = 1000;

export class ClaudeCodeEvents extends EventReader<ClaudeEvent> {
  protected readonly schema = ClaudeEvent;
  /** The tool calls that Claude Code denied. It carries on after them, and exits with 0. */
  readonly denied: string[] = [];
  /** By message, since each block of a message repeats its usage. */
  readonly #usages = new Map<string, Usage>();
  readonly #shellCalls = new Set<string>();
  /** When a subscription's exhausted allowance is renewed, in seconds since 1970. */
  #resetsAt: number | undefined;
  #outcome: Outcome = {};

  outcome(): Outcome {
    return this.#outcome;
  }

  protected handle(event: ClaudeEvent): void {
    switch (event.type) {
      case "assistant":
        if (!event.error) this.#countMessage(event.message.id, event.message.usage);
        this.#show(event.message.content);
        break;
      case "user":
        this.#show(event.message.content);
        break;
      case "system": {
        const { error, error_status: status, retry_delay_ms: delay } = event;
        const retryAfterSeconds = delay >= OWN_BACK_OFF_MS ? Math.ceil(delay / 1000) : undefined;
        this.retrying(this.#failureOf({ text: `${status ?? "no answer"} (${error})`, status, retryAfterSeconds }));
        break;
      }
      case "rate_limit_event":
        this.#resetsAt = event.rate_limit_info.status === "rejected" ? event.rate_limit_info.resetsAt : undefined;
        break;
      case "result":
        this.#finished(event);
        break;
    }
  }

  #countMessage(id: string, usage: Usage): void {
    this.count([...this.#usages.set(id, usage).values()].reduce(addUsage, NO_USAGE));
  }

  #show(blocks: z.infer<typeof Blocks>): void {
    for (const block of blocks) {
      if (block?.type === "text") this.print(block.text);
      if (block?.type === "tool_use") {
        if (block.name === "Bash") this.#shellCalls.add(block.id);
        this.calling(block.name.toLowerCase(), block.input);
      }
      if (block?.type === "tool_result" && (this.#shellCalls.delete(block.tool_use_id) || block.is_error))
        this.print(block.content, "  ");
    }
  }

  #finished(end: z.infer<typeof Result>): void {
    this.count(addUsage(NO_USAGE, { ...end.usage, costUsd: end.total_cost_usd }));
    for (const { tool_name, tool_input } of end.permission_denials) {
      const call = describeCall(tool_name.toLowerCase(), tool_input).replaceAll(`${this.request.cwd}/`, "");
      this.denied.push(asActivity(call));
      this.print(`denied: ${call}`);
    }
    if (end.is_error) this.#outcome = { failure: this.#failureAtEnd(end) };
    else if (end.structured_output !== undefined) this.#outcome = parseResult(JSON.stringify(end.structured_output));
  }

  #failureAtEnd({ subtype, result, errors, api_error_status }: z.infer<typeof Result>): AgentFailure {
    // A failed request to the model has the subtype "success".
    if (subtype === "success") return this.#failureOf({ text: result, status: api_error_status });
    const kind = subtype === "error_max_structured_output_retries" ? "malformed" : "crash";
    return { kind, message: errors.join("\n") || `Claude Code ended with ${subtype}.` };
  }

  #failureOf(error: ModelError): AgentFailure {
    const untilReset = Math.ceil((this.#resetsAt ?? 0) - Date.now() / 1000);
    return modelFailure(BUILT_IN.claudeCode, { ...error, ...(untilReset > 0 && { retryAfterSeconds: untilReset }) });
  }
}
