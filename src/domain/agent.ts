export interface Usage {
  /** Null when the backend does not say. */
  costUsd: number | null;
  /** Cached tokens included. */
  inputTokens: number;
  outputTokens: number;
}

export type FailureKind =
  "rate_limit" | "credentials" | "missing" | "server" | "overflow" | "timeout" | "crash" | "malformed";

export interface AgentFailure {
  kind: FailureKind;
  message: string;
  /** The remedy. */
  next?: string;
  retryAfterSeconds?: number;
}

/** Whether the fault is the backend's own, so that another backend may not have it. */
export function callsForFallback(kind: FailureKind): boolean {
  return kind === "rate_limit" || kind === "server" || kind === "missing";
}
