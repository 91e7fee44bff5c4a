import * as z from "zod";
import { NO_USAGE } from "../core/agent.ts";
import { count } from "../text/text.ts";
import type { AgentFailure, AgentReply, AgentRequest, Usage } from "./adapter.ts";
import { RESULT_TOOL } from "./pi-result-tool.ts";
import { asActivity } from "./program.ts";

export const tokenCount = z.number().catch(0);

/** Giving the result is no iteration. */
const RESULT_TOOLS = [RESULT_TOOL, "structuredoutput"];

export type Outcome = Pick<AgentReply, "result" | "failure">;

/** Turns an agent's JSON events into a transcript, a running total and an outcome. */
export abstract class EventReader<Event = unknown> {
  usage: Usage = NO_USAGE;
  /** Set once the agent is not worth waiting for. */
  hopeless: AgentFailure | undefined;
  protected readonly request: AgentRequest;
  /** Only the events that Kapi reads. */
  protected abstract readonly schema: z.ZodType<Event>;
  #credentialsRefused = false;
  #toolCalls = 0;

  constructor(request: AgentRequest) {
    this.request = request;
  }

  abstract outcome(): Outcome;
  protected abstract handle(event: Event): void;

  read(line: string): void {
    const event = this.schema.safeParse(parseJson(line));
    if (event.success) this.handle(event.data);
  }

  /** Returns whether the line was an event. */
  readStderr(_line: string): boolean {
    return false;
  }

  protected count(soFar: Usage): void {
    this.usage = soFar;
    this.#credentialsRefused = false;
    this.request.onUsage(soFar);
  }

  /**
   * Credentials get one retry, which may renew an expired login. A rate limit is left to Kapi, which can fall back or
   * wait durably, unless stopping would throw paid work away.
   */
  protected retrying(failure: AgentFailure): void {
    this.announce(`retrying after: ${failure.message}`);
    if (failure.kind === "rate_limit" && this.usage === NO_USAGE) this.hopeless = failure;
    if (failure.kind !== "credentials") return;
    if (this.#credentialsRefused) this.hopeless = failure;
    this.#credentialsRefused = true;
  }

  protected calling(tool: string, args: Record<string, unknown>): void {
    this.announce(describeCall(tool, args));
    const { maxIterations = Number.POSITIVE_INFINITY } = this.request;
    if (RESULT_TOOLS.includes(tool) || ++this.#toolCalls <= maxIterations) return;
    this.hopeless = {
      kind: "timeout",
      message: `It went past the ${count(maxIterations, "tool call")} that its skill allows.`,
      next: "Raise max_iterations in the skill.",
    };
  }

  protected announce(doing: string): void {
    this.print(doing);
    this.request.onActivity(asActivity(doing));
  }

  protected print(text: string, indent = ""): void {
    if (!text.trim()) return;
    for (const line of text.trimEnd().split("\n")) this.request.onOutput(indent + line);
  }
}

/** A tool call, in the same words for every agent. */
export function describeCall(tool: string, { command, pattern, path, file_path }: Record<string, unknown>): string {
  const words = tool === "bash" ? ["$", command] : [tool, pattern, path ?? file_path];
  return words.filter((word) => typeof word === "string").join(" ");
}

export const toolArguments = z.record(z.string(), z.unknown()).catch({});

/** A message or a tool's output, as its text. */
export const textContent = z
  .union([
    z.string(),
    z
      .array(z.object({ text: z.string().optional() }))
      .transform((parts) => parts.flatMap(({ text }) => text ?? []).join("\n")),
  ])
  .catch("");

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
