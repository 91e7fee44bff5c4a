import * as z from "zod";
import { addUsage } from "../core/agent.ts";
import { BUILT_IN } from "./built-in.ts";
import { modelFailure } from "./diagnosis.ts";
import { EventReader, type Outcome, textContent, tokenCount, toolArguments } from "./event-reader.ts";
import { MAX_REJECTED_RESULTS, RESULT_TOOL } from "./pi-result-tool.ts";
import { readResultFile } from "./result-file.ts";

const PiUsage = z.object({
  input: tokenCount,
  output: tokenCount,
  cacheRead: tokenCount,
  cacheWrite: tokenCount,
  cost: z.object({ total: z.number().catch(0) }).optional(),
});
const AssistantMessage = z.object({
  role: z.literal("assistant"),
  content: textContent,
  usage: PiUsage.optional(),
  stopReason: z.string(),
  errorMessage: z.string().optional(),
});

const PiEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("turn_start") }),
  z.object({ type: z.literal("message_end"), message: AssistantMessage }),
  z.object({ type: z.literal("tool_execution_start"), toolName: z.string(), args: toolArguments }),
  z.object({
    type: z.literal("tool_execution_end"),
    toolName: z.string(),
    isError: z.boolean(),
    result: z.object({ content: textContent }),
  }),
  z.object({ type: z.literal("auto_retry_start"), errorMessage: z.string() }),
  z.object({ type: z.literal("compaction_start") }),
  z.object({ type: z.literal("compaction_end"), result: z.object({ usage: PiUsage }) }),
  // Spending outside any message, such as a request that keeps the prompt cache warm during a long command.
  z.object({ type: z.literal("entry_appended"), entry: z.object({ type: z.literal("usage"), usage: PiUsage }) }),
]);
type PiEvent = z.infer<typeof PiEvent>;

export class PiEvents extends EventReader<PiEvent> {
  protected readonly schema = PiEvent;
  /** The provider's error, when the last request to the model failed. */
  #modelError: string | undefined;
  /** Why each submitted result was refused. */
  readonly #rejections: string[] = [];

  /** Pi exits with 0 after an API error too, so only its events tell. */
  outcome(): Outcome {
    const submitted = readResultFile(this.request.spool);
    if (submitted.failure || submitted.result !== undefined) return submitted;
    const rejection = this.#rejections.at(-1);
    const gaveUp = this.#rejections.length >= MAX_REJECTED_RESULTS;
    if (this.#modelError && !gaveUp) return { failure: modelFailure(BUILT_IN.pi, { text: this.#modelError }) };
    // Pi appends all of the rejected arguments.
    return rejection ? { failure: { kind: "malformed", message: rejection.replace(/\n\nReceived.*/s, "") } } : {};
  }

  protected handle(event: PiEvent): void {
    switch (event.type) {
      case "turn_start":
        this.request.onActivity("thinking");
        break;
      case "message_end":
        this.#answered(event.message);
        break;
      case "tool_execution_start":
        this.calling(event.toolName, event.args);
        break;
      case "tool_execution_end":
        this.#toolEnded(event.toolName, event.isError, event.result.content);
        break;
      case "auto_retry_start":
        this.announce(`retrying after: ${event.errorMessage}`);
        break;
      case "compaction_start":
        this.announce("compacting its context");
        break;
      case "compaction_end":
        this.#add(event.result.usage);
        break;
      case "entry_appended":
        this.#add(event.entry.usage);
        break;
    }
  }

  #answered({ content, usage, stopReason, errorMessage }: z.infer<typeof AssistantMessage>): void {
    this.print(content);
    if (usage) this.#add(usage);
    this.#modelError = stopReason === "error" ? (errorMessage ?? "The request to the model failed.") : undefined;
    if (this.#modelError) this.print(`error: ${this.#modelError}`);
  }

  #toolEnded(tool: string, isError: boolean, output: string): void {
    if (tool === RESULT_TOOL && isError) this.#rejections.push(output);
    if (tool === "bash" || isError) this.print(output, "  ");
  }

  #add({ input, output, cacheRead, cacheWrite, cost }: z.infer<typeof PiUsage>): void {
    const tokens = { inputTokens: input + cacheRead + cacheWrite, cachedTokens: cacheRead, outputTokens: output };
    this.count(addUsage(this.usage, { ...tokens, costUsd: cost?.total ?? 0 }));
  }
}
