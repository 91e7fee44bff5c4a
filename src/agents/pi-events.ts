import { z } from "zod";
import type { AgentRequest, Usage } from "./adapter.ts";
import { RESULT_TOOL } from "./pi-result-tool.ts";
import { asActivity } from "./program.ts";

const count = z.number().catch(0);
const PiUsage = z.object({
  input: count,
  output: count,
  cacheRead: count,
  cacheWrite: count,
  cost: z.object({ total: count }).optional(),
});
const Content = z.array(z.object({ text: z.string().optional() })).catch([]);
const AssistantMessage = z.object({
  role: z.literal("assistant"),
  content: Content,
  usage: PiUsage.optional(),
  stopReason: z.string(),
  errorMessage: z.string().optional(),
});
const ToolArguments = z.record(z.string(), z.unknown()).catch({});

/** Only the events that Kapi reads. */
const PiEvent = z.discriminatedUnion("type", [
  z.object({ type: z.literal("turn_start") }),
  z.object({ type: z.literal("message_end"), message: AssistantMessage }),
  z.object({ type: z.literal("tool_execution_start"), toolName: z.string(), args: ToolArguments }),
  z.object({
    type: z.literal("tool_execution_end"),
    toolName: z.string(),
    isError: z.boolean(),
    result: z.object({ content: Content }),
  }),
  z.object({ type: z.literal("auto_retry_start"), errorMessage: z.string() }),
  z.object({ type: z.literal("compaction_start") }),
  z.object({ type: z.literal("compaction_end"), result: z.object({ usage: PiUsage }) }),
]);

type Listener = Pick<AgentRequest, "onOutput" | "onActivity" | "onUsage">;

/** Turns Pi's JSON events into a transcript, a running total and what went wrong. */
export class PiEvents {
  usage: Usage = { costUsd: 0, inputTokens: 0, outputTokens: 0 };
  /** The provider's error, when the last request to the model failed. */
  modelError: string | undefined;
  /** Why each submitted result was refused. */
  readonly rejections: string[] = [];
  readonly #listener: Listener;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  read(line: string): void {
    const event = parseEvent(line);
    switch (event?.type) {
      case "turn_start":
        this.#listener.onActivity("thinking");
        break;
      case "message_end":
        this.#answered(event.message);
        break;
      case "tool_execution_start":
        this.#announce(describeCall(event.toolName, event.args));
        break;
      case "tool_execution_end":
        this.#toolEnded(event.toolName, event.isError, textOf(event.result.content));
        break;
      case "auto_retry_start":
        this.#announce(`retrying after: ${event.errorMessage}`);
        break;
      case "compaction_start":
        this.#announce("compacting its context");
        break;
      case "compaction_end":
        this.#count(event.result.usage);
        break;
    }
  }

  #answered({ content, usage, stopReason, errorMessage }: z.infer<typeof AssistantMessage>): void {
    this.#print(textOf(content));
    if (usage) this.#count(usage);
    this.modelError = stopReason === "error" ? (errorMessage ?? "The request to the model failed.") : undefined;
    if (this.modelError) this.#print(`error: ${this.modelError}`);
  }

  #toolEnded(tool: string, isError: boolean, output: string): void {
    if (tool === RESULT_TOOL && isError) this.rejections.push(output);
    if (tool === "bash" || isError) this.#print(output, "  ");
  }

  #count({ input, output, cacheRead, cacheWrite, cost }: z.infer<typeof PiUsage>): void {
    const inputTokens = this.usage.inputTokens + input + cacheRead + cacheWrite;
    const outputTokens = this.usage.outputTokens + output;
    const costUsd = (this.usage.costUsd ?? 0) + (cost?.total ?? 0);
    // Pi reports a cost of zero for a model whose prices it does not know.
    const unpriced = costUsd === 0 && inputTokens + outputTokens > 0;
    this.usage = { costUsd: unpriced ? null : costUsd, inputTokens, outputTokens };
    this.#listener.onUsage(this.usage);
  }

  #announce(doing: string): void {
    this.#print(doing);
    this.#listener.onActivity(asActivity(doing));
  }

  #print(text: string, indent = ""): void {
    if (!text.trim()) return;
    for (const line of text.trimEnd().split("\n")) this.#listener.onOutput(indent + line);
  }
}

function parseEvent(line: string): z.infer<typeof PiEvent> | undefined {
  try {
    return PiEvent.safeParse(JSON.parse(line)).data;
  } catch {
    return undefined;
  }
}

function textOf(content: z.infer<typeof Content>): string {
  return content.flatMap(({ text }) => text ?? []).join("\n");
}

function describeCall(tool: string, { command, pattern, path }: Record<string, unknown>): string {
  const words = tool === "bash" ? ["$", command] : [tool, pattern, path];
  return words.filter((word) => typeof word === "string").join(" ");
}
