import * as z from "zod";
import { addUsage, NO_USAGE, UNKNOWN_USAGE } from "../../core/agent.ts";
import { MAX_LINE_LENGTH } from "../../system/process-output.ts";
import type { AgentFailure, AgentRequest, Usage } from "../adapter.ts";
import type { BuiltIn } from "../built-in.ts";
import { modelFailure } from "../diagnosis.ts";
import { describeCall, EventReader, type Outcome, tokenCount, toolArguments } from "../event-reader.ts";
import { PrintedResult } from "../printed-result.ts";
import { asActivity } from "../program.ts";
import { delayIn } from "../reset-time.ts";
import { readResultFile } from "../result-file.ts";
import { PLUGIN_PREFIX } from "./bridge-protocol.ts";
import { errorFailure, stopFailure, unaskedFailure } from "./failures.ts";

/** Agents differ in whether the input includes the cached tokens, so it is taken from the total. */
const TurnUsage = z
  .object({
    totalTokens: z.number(),
    outputTokens: tokenCount,
    thoughtTokens: tokenCount,
    cachedReadTokens: tokenCount,
  })
  .transform(({ totalTokens, outputTokens, thoughtTokens, cachedReadTokens }) => ({
    inputTokens: Math.max(0, totalTokens - outputTokens - thoughtTokens),
    cachedTokens: cachedReadTokens,
    outputTokens: outputTokens + thoughtTokens,
  }));

const [text, number] = [z.string(), z.number()];
const AcpEvent = z.discriminatedUnion("type", [
  z.object({ type: z.enum(["text", "tool_output"]), text }),
  z.object({ type: z.enum(["thinking", "cancelled"]) }),
  z.object({ type: z.enum(["tool", "denied", "unasked"]), tool: text, args: toolArguments }),
  z.object({ type: z.literal("cost"), usd: number }),
  z.object({ type: z.literal("stop"), reason: text, usage: TurnUsage.optional().catch(undefined) }),
  z.object({ type: z.literal("error"), stage: z.enum(["start", "model", "prompt"]), code: number, message: text }),
  z.object({ type: z.literal("step"), id: text, usd: number, input: number, cached: number, output: number }),
  z.object({ type: z.literal("retry"), message: text, seconds: number }),
  z.object({ type: z.literal("model_error"), message: text, status: number.optional() }),
]);
type AcpEvent = z.infer<typeof AcpEvent>;

/** The bridge's events and the plugin's come on two streams, so the outcome does not depend on their order. */
export class AcpEvents extends EventReader<AcpEvent> {
  protected readonly schema = AcpEvent;
  readonly denied: string[] = [];
  readonly #agent: BuiltIn;
  readonly #onCancelled: () => void;
  readonly #printed: PrintedResult;
  /** Each request to the model, from the plugin. */
  readonly #steps = new Map<string, Usage>();
  /** What the protocol reported, once the agent has done any work. */
  #reported: Usage | undefined;
  #unfinishedLine = "";
  #failure: AgentFailure | undefined;
  #unasked: AgentFailure | undefined;
  #modelError: { message: string; status?: number } | undefined;
  #endedInError = false;

  constructor(request: AgentRequest, agent: BuiltIn, onCancelled: () => void) {
    super(request);
    this.#agent = agent;
    this.#onCancelled = onCancelled;
    this.#printed = new PrintedResult(request);
  }

  override readStderr(line: string): boolean {
    if (line.startsWith(PLUGIN_PREFIX)) this.read(line.slice(PLUGIN_PREFIX.length));
    return line.startsWith(PLUGIN_PREFIX);
  }

  outcome(): Outcome {
    this.#endLine();
    const { message, status } = (this.#endedInError && this.#modelError) || {};
    const withStatus = status ? modelFailure(this.#agent, { text: `${status} ${message}`, status }) : undefined;
    const failure = this.#unasked ?? withStatus ?? this.#failure;
    if (failure) return { failure };
    const written = readResultFile(this.request.spool);
    return written.failure || written.result !== undefined ? written : this.#printed.outcome();
  }

  protected handle(event: AcpEvent): void {
    switch (event.type) {
      case "text":
        this.#say(event.text);
        break;
      case "thinking":
        this.request.onActivity("thinking");
        break;
      case "tool":
      case "denied":
      case "unasked":
        this.#toolEvent(event);
        break;
      case "tool_output":
        this.print(event.text, "  ");
        break;
      case "cost":
        if (event.usd > 0) this.#report({ costUsd: event.usd });
        break;
      case "stop":
        this.#endLine();
        this.#report(event.usage ?? {});
        this.#failure = stopFailure(this.#agent, event.reason);
        break;
      case "error":
        this.#endedInError = true;
        this.#failure = errorFailure(this.#agent, event);
        break;
      case "cancelled":
        this.#onCancelled();
        break;
      case "step": {
        const { id, usd: costUsd, input: inputTokens, cached: cachedTokens, output: outputTokens } = event;
        this.#steps.set(id, { costUsd, inputTokens, cachedTokens, outputTokens });
        this.count([...this.#steps.values()].reduce(addUsage, NO_USAGE));
        break;
      }
      case "retry": {
        // The event has no status, and a provider names a delay when it limits the rate.
        const status = delayIn(event.message) ? 429 : undefined;
        this.retrying(modelFailure(this.#agent, { text: event.message, status, retryAfterSeconds: event.seconds }));
        break;
      }
      case "model_error":
        this.#modelError = event;
        break;
    }
  }

  #toolEvent({ type, tool, args }: Extract<AcpEvent, { tool: string }>): void {
    this.#endLine();
    this.#report({});
    const { cwd } = this.request;
    const path = typeof args.path === "string" ? args.path.replace(`${cwd}/`, "") : undefined;
    const call = asActivity(describeCall(tool, { ...args, path }));
    if (type === "tool") this.calling(tool, { ...args, path });
    else if (type === "unasked") {
      this.#unasked = unaskedFailure(this.#agent, call);
      this.hopeless = this.#unasked;
    } else {
      this.denied.push(call);
      this.print(`denied: ${call}`);
    }
  }

  #report(usage: Partial<Usage>): void {
    this.#reported = { ...UNKNOWN_USAGE, ...this.#reported, ...usage };
    if (this.#steps.size === 0) this.count(this.#reported);
  }

  /** A message arrives in chunks that end anywhere. */
  #say(chunk: string): void {
    if (!this.#reported) this.#report({});
    for (const [index, piece] of chunk.split("\n").entries()) {
      if (index > 0) this.#endLine();
      this.#unfinishedLine += piece.slice(0, MAX_LINE_LENGTH - this.#unfinishedLine.length);
    }
  }

  #endLine(): void {
    this.print(this.#unfinishedLine);
    this.#printed.add(this.#unfinishedLine);
    this.#unfinishedLine = "";
  }
}
