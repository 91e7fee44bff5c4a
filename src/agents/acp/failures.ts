import type { AgentFailure } from "../adapter.ts";
import type { BuiltIn } from "../built-in.ts";
import { modelFailure, refusedModel, startFailure } from "../diagnosis.ts";
import type { Stage } from "./bridge-protocol.ts";

const AUTH_REQUIRED = -32000;

export interface ProtocolError {
  stage: Stage;
  code: number;
  message: string;
}

export function errorFailure(agent: BuiltIn, { stage, code, message }: ProtocolError): AgentFailure {
  if (code === AUTH_REQUIRED) return modelFailure(agent, { text: message, status: 401 });
  if (stage === "model") return refusedModel(agent, message);
  if (stage === "start")
    return startFailure(agent, message) ?? { kind: "crash", message: `${agent.title} could not start: ${message}` };
  // Gemini CLI gives the HTTP status as the code.
  return modelFailure(agent, { text: message, status: code >= 400 && code < 600 ? code : undefined });
}

export function stopFailure({ title }: BuiltIn, reason: string): AgentFailure | undefined {
  const next = "Make the task smaller, or use another model.";
  if (reason === "end_turn") return undefined;
  if (reason === "max_tokens") return { kind: "overflow", message: `${title} reached its token limit.`, next };
  if (reason === "max_turn_requests")
    return { kind: "timeout", message: `${title} reached its limit of requests to the model.`, next };
  return { kind: "crash", message: `${title} stopped before it had finished: ${reason}.` };
}

export function unaskedFailure({ title }: BuiltIn, call: string): AgentFailure {
  return {
    kind: "crash",
    message: `${title} changed a file without asking, in a role that only reads: ${call}`,
    next: "Set the agent to ask before it edits, or use it only for roles that write.",
  };
}
