import type {
  RequestPermissionRequest,
  RequestPermissionResponse,
  ToolCallUpdate,
  ToolKind,
} from "@agentclientprotocol/sdk";
import type { Tool } from "../../core/tools.ts";
import type { BridgeEvent, ToolUse } from "./bridge-protocol.ts";

const EDITING: Tool[] = ["edit", "write", "bash"];
/** Any one of these grants the kind. A tool of unknown effect needs the shell, which could do the same. */
const GRANTED_BY: Record<ToolKind, Tool[]> = {
  read: ["read", "ls"],
  search: ["grep", "find", "ls"],
  think: ["read", "grep", "find", "ls", ...EDITING],
  edit: ["edit", "write"],
  delete: EDITING,
  move: EDITING,
  execute: ["bash"],
  fetch: ["bash"],
  other: ["bash"],
  // Another mode might stop asking.
  switch_mode: [],
};
const CHANGES_FILES = ["edit", "delete", "move"];
const MAX_OUTPUT_CHARS = 2 ** 16;

interface Call extends ToolCallUpdate {
  wasShown?: boolean;
  wasAsked?: boolean;
}

/** Follows an agent's tool calls, whose fields arrive in several updates, and rules on them from the role's tools. */
export class ToolCalls {
  readonly #calls = new Map<string, Call>();
  readonly #tools: readonly Tool[];
  readonly #emit: (event: BridgeEvent) => void;

  constructor(tools: readonly Tool[], emit: (event: BridgeEvent) => void) {
    this.#tools = tools;
    this.#emit = emit;
  }

  update(update: ToolCallUpdate): void {
    const call = this.#merge(update);
    const { kind, status } = call;
    const use = describe(call);
    // A pending call may not have its arguments yet, or only the folder that the agent adds.
    const hasArguments = Object.keys(call.rawInput ?? {}).some((key) => key !== "cwd");
    const isKnown = (status ?? "pending") !== "pending" || hasArguments;
    if (isKnown && !call.wasShown) this.#emit({ type: "tool", ...use });
    call.wasShown ||= isKnown;
    if (status !== "completed" && status !== "failed") return;
    this.#calls.delete(call.toolCallId);
    if (kind === "execute" || status === "failed") this.#emit({ type: "tool_output", text: outputOf(call) });
    const mayEdit = EDITING.some((tool) => this.#tools.includes(tool));
    if (status === "completed" && CHANGES_FILES.includes(kind ?? "") && !call.wasAsked && !mayEdit)
      this.#emit({ type: "unasked", ...use });
  }

  answer({ toolCall, options }: RequestPermissionRequest): RequestPermissionResponse {
    const call = Object.assign(this.#merge(toolCall), { wasAsked: true });
    const isGranted = GRANTED_BY[call.kind ?? "other"].some((tool) => this.#tools.includes(tool));
    // Never "always", which an agent may save in the user's settings.
    const allow = options.find(({ kind }) => isGranted && kind === "allow_once");
    if (!allow) this.#emit({ type: "denied", ...describe(call) });
    const option = allow ?? options.find(({ kind }) => kind === "reject_once");
    return { outcome: option ? { outcome: "selected", optionId: option.optionId } : { outcome: "cancelled" } };
  }

  #merge(update: ToolCallUpdate): Call {
    const given = Object.entries(update).filter(([, value]) => value !== null && value !== undefined);
    const call = { toolCallId: update.toolCallId, ...this.#calls.get(update.toolCallId), ...Object.fromEntries(given) };
    this.#calls.set(update.toolCallId, call);
    return call;
  }
}

function describe({ kind, title, rawInput, locations }: Call): ToolUse {
  const { command, pattern } = (rawInput ?? {}) as ToolUse["args"];
  if (kind === "execute") return { tool: "bash", args: { command: typeof command === "string" ? command : title } };
  const path = locations?.[0]?.path ?? (pattern ? undefined : title);
  return { tool: !kind || kind === "other" ? "tool" : kind, args: { pattern, path } };
}

function outputOf({ content }: Call): string {
  const texts = content?.flatMap((part) =>
    part.type === "content" && part.content.type === "text" ? part.content.text : [],
  );
  return (texts ?? []).join("\n").slice(-MAX_OUTPUT_CHARS);
}
