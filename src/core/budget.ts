import { count, dollars, duration } from "../text/text.ts";
import type { Blocker } from "./run.ts";

export interface Budget {
  maxAttempts: number;
  maxIterations: number;
  maxSeconds: number;
  maxCostUsd: number | null;
  maxTokens: number | null;
  maxWorkers: number;
}

export interface AgentSpend {
  /** The sum of the costs that are known. */
  costUsd: number;
  inputTokens: number;
  outputTokens: number;
  agentCalls: number;
  unpricedCalls: number;
}

export interface Spend extends AgentSpend {
  activeSeconds: number;
}

export const NO_SPEND: Spend = {
  costUsd: 0,
  inputTokens: 0,
  outputTokens: 0,
  agentCalls: 0,
  unpricedCalls: 0,
  activeSeconds: 0,
};

export const WARNING_SHARE = 0.8;

export interface Gauge {
  name: "cost" | "tokens" | "time";
  share: number;
  /** Such as "$4.10 of $5.00". */
  reading: string;
  /** The flag that would double this budget. */
  raise: string;
}

export function gauges(budget: Budget, spend: Spend): Gauge[] {
  const gauge = (name: Gauge["name"], used: number, cap: number | null, show: (amount: number) => string): Gauge[] => {
    if (cap === null) return [];
    const raise = `--max-${name} ${show(Math.ceil(Math.max(used, cap) * 2) || 1).replace("$", "")}`;
    return [{ name, share: cap === 0 ? 1 : used / cap, reading: `${show(used)} of ${show(cap)}`, raise }];
  };
  return [
    ...gauge("cost", spend.costUsd, budget.maxCostUsd, dollars),
    ...gauge("tokens", spend.inputTokens + spend.outputTokens, budget.maxTokens, String),
    ...gauge("time", spend.activeSeconds, budget.maxSeconds, duration),
  ];
}

export function exhausted(run: number, budget: Budget, spend: Spend): Blocker<"budget"> | undefined {
  const empty = gauges(budget, spend).filter(({ share }) => share >= 1);
  if (empty.length === 0) return undefined;
  return {
    reason: "budget",
    message: empty.map(({ name, reading }) => `The ${name} budget is used up: ${reading}.`).join(" "),
    next: `kapi resume ${run} ${empty.map(({ raise }) => raise).join(" ")}`,
  };
}

export function describeBudget(budget: Budget): string {
  const cost = budget.maxCostUsd === null ? "no cost cap" : dollars(budget.maxCostUsd);
  return [
    cost,
    ...(budget.maxTokens === null ? [] : [count(budget.maxTokens, "token")]),
    duration(budget.maxSeconds),
  ].join(", ");
}

export function describeCost({ costUsd, agentCalls, unpricedCalls }: AgentSpend): string {
  if (unpricedCalls === 0) return dollars(costUsd);
  return unpricedCalls === agentCalls
    ? "cost unknown"
    : `${dollars(costUsd)} + ${count(unpricedCalls, "call")} of unknown cost`;
}
