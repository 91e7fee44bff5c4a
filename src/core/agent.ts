import { someOf } from "../text/text.ts";

export interface Usage {
  /** Null when the backend does not say. */
  costUsd: number | null;
  /** Cached tokens included. */
  inputTokens: number;
  /** How many of the input tokens were read from a cache. */
  cachedTokens?: number;
  outputTokens: number;
}

export const NO_USAGE: Usage = { costUsd: 0, inputTokens: 0, outputTokens: 0 };
export const UNKNOWN_USAGE: Usage = { ...NO_USAGE, costUsd: null };

/** Dollars per million tokens. */
export interface Prices {
  input: number;
  cachedInput?: number;
  output: number;
}

export function usedTokens({ inputTokens, outputTokens }: Usage): boolean {
  return inputTokens + outputTokens > 0;
}

/** Agents report a cost of zero for tokens whose price they do not know, so that counts as unknown. */
export function addUsage(a: Usage, b: Usage): Usage {
  const sum = (key: keyof Usage): number => (a[key] ?? 0) + (b[key] ?? 0);
  const total = {
    costUsd: sum("costUsd"),
    inputTokens: sum("inputTokens"),
    cachedTokens: sum("cachedTokens"),
    outputTokens: sum("outputTokens"),
  };
  return total.costUsd === 0 && usedTokens(total) ? { ...total, costUsd: null } : total;
}

/** Works out a cost that the backend did not give, where it gave tokens. */
export function priced(usage: Usage, { input, cachedInput = input, output }: Prices): Usage {
  if (usage.costUsd !== null || !usedTokens(usage)) return usage;
  const { inputTokens, cachedTokens = 0, outputTokens } = usage;
  const costUsd = ((inputTokens - cachedTokens) * input + cachedTokens * cachedInput + outputTokens * output) / 1e6;
  return { ...usage, costUsd };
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

export function deniedCalls(role: string, calls: readonly string[]): string {
  return `The agent's permission rules denied the ${role}: ${someOf(calls)}.`;
}
