import type { Usage } from "../core/agent.ts";
import type { AgentSpend } from "../core/budget.ts";
import { appendLines, readLines } from "./event-log.ts";
import type { RunFolder } from "./run-folder.ts";

export const USAGE = "usage.jsonl";

interface UsageLine extends Usage {
  /** One agent process. Its latest line counts. */
  call: string;
  step: string;
}

/** Written while the agent runs, so that a call which is killed or interrupted is still counted. */
export function noteUsage(folder: RunFolder, line: UsageLine): void {
  appendLines(folder.path(USAGE), [line]);
}

export function totalUsage(folder: RunFolder, step?: string): AgentSpend {
  const lines = readLines<UsageLine>(folder.path(USAGE)).filter((line) => step === undefined || line.step === step);
  const calls = [...new Map(lines.map((line) => [line.call, line])).values()];
  const sum = (amount: (line: UsageLine) => number): number => calls.reduce((total, line) => total + amount(line), 0);
  return {
    costUsd: Math.round(sum(({ costUsd }) => costUsd ?? 0) * 1e9) / 1e9,
    inputTokens: sum(({ inputTokens }) => inputTokens),
    outputTokens: sum(({ outputTokens }) => outputTokens),
    agentCalls: calls.length,
    unpricedCalls: sum(({ costUsd }) => (costUsd === null ? 1 : 0)),
  };
}
