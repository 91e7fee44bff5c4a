import type { Budget } from "../core/budget.ts";
import { median } from "../core/statistics.ts";
import { count, dollars, duration, unique } from "../text/text.ts";
import type { Reward, RunOutcome } from "./outcome.ts";

export interface StrategyStatistics {
  mode: string;
  strategy: string;
  runs: number;
  completed: number;
  merged: number;
  mergedCleanly: number;
  /** Null when no run's cost is known in full. */
  medianCostUsd: number | null;
  medianSeconds: number;
}

/** What a run is about to use. */
export interface Policy extends Pick<Budget, "maxWorkers" | "maxAttempts"> {
  mode: string;
  strategy: string;
  backends: Record<string, string>;
}

/** Fewer runs than this are anecdotes. */
const ENOUGH_RUNS = 3;
/** 20 points, less floating-point error: 1 - 0.8 comes out just under 0.2. */
const WORTH_SWITCHING = 0.2 - 1e-9;

export function endedRuns(ledger: readonly Reward[]): RunOutcome[] {
  return ledger.filter((line) => line.type === "ended");
}

export function statisticsOf(ledger: readonly Reward[]): StrategyStatistics[] {
  const outcomes = endedRuns(ledger);
  const cleanly = new Map(
    ledger.flatMap((line) => (line.type === "merged" ? [[line.uid, line.cleanly] as const] : [])),
  );
  return unique(outcomes.map(({ mode, strategy }) => `${mode} ${strategy}`)).map((key) => {
    const runs = outcomes.filter(({ mode, strategy }) => `${mode} ${strategy}` === key);
    const costs = runs.filter(({ unpricedCalls }) => unpricedCalls === 0).map(({ costUsd }) => costUsd);
    const [mode = "", strategy = ""] = key.split(" ");
    return {
      mode,
      strategy,
      runs: runs.length,
      completed: runs.filter(({ status }) => status === "completed").length,
      merged: runs.filter(({ uid }) => cleanly.has(uid)).length,
      mergedCleanly: runs.filter(({ uid }) => cleanly.get(uid)).length,
      medianCostUsd: costs.length > 0 ? median(costs) : null,
      medianSeconds: median(runs.map(({ seconds }) => seconds)),
    };
  });
}

export function describeStatistics({
  mode,
  strategy,
  runs,
  completed,
  merged,
  mergedCleanly,
  medianCostUsd,
  medianSeconds,
}: StrategyStatistics): string {
  const merges = merged > 0 ? `, ${mergedCleanly} of ${merged} merged cleanly` : "";
  const cost = medianCostUsd === null ? "" : `${dollars(medianCostUsd)} and `;
  return `${completed} of ${count(runs, `${mode} run`)} (${strategy}) completed${merges}; the median took ${cost}${duration(medianSeconds)}`;
}

/** Advice for a person to read. Nothing in Kapi acts on it. */
export function hintsFor(policy: Policy, ledger: readonly Reward[]): string[] {
  const runs = endedRuns(ledger).filter(({ mode }) => mode === policy.mode);
  if (runs.length < ENOUGH_RUNS) return [];
  const alike = statisticsOf(ledger).filter(
    ({ mode, strategy }) => mode === policy.mode && strategy === policy.strategy,
  );
  return [
    ...alike.map(describeStatistics),
    ...backendHint(policy, runs),
    ...workersHint(policy, runs),
    ...attemptsHint(policy, runs),
  ];
}

function backendHint({ backends }: Policy, runs: readonly RunOutcome[]): string[] {
  const rates = unique(runs.flatMap((run) => run.backends.builder ?? [])).flatMap((backend) => {
    const own = runs.filter((run) => run.backends.builder === backend);
    const tasks = own.flatMap(({ attempts }) => attempts);
    return own.length < ENOUGH_RUNS
      ? []
      : [{ backend, rate: tasks.filter((task) => task.completed && task.count === 1).length / tasks.length }];
  });
  const chosen = rates.find(({ backend }) => backend === backends.builder);
  const [best] = rates.toSorted((a, b) => b.rate - a.rate);
  if (!chosen || !best || best.rate - chosen.rate < WORTH_SWITCHING) return [];
  const percent = (rate: number): string => `${Math.round(rate * 100)}%`;
  return [
    `As builder, ${best.backend} got ${percent(best.rate)} of tasks right at once, and ${chosen.backend} ${percent(chosen.rate)}: consider --agent ${best.backend}`,
  ];
}

function workersHint({ maxWorkers }: Policy, runs: readonly RunOutcome[]): string[] {
  const parallel = runs.filter((run) => run.maxWorkers > 1 && run.attempts.length > 1);
  const clashing = parallel.filter(({ conflicts }) => conflicts > 0).length;
  if (maxWorkers === 1 || parallel.length < ENOUGH_RUNS || clashing * 2 < parallel.length) return [];
  return [
    `Tasks conflicted in ${clashing} of ${parallel.length} runs with several workers: consider --max-workers 1, or giving each task its files`,
  ];
}

function attemptsHint({ maxAttempts }: Policy, runs: readonly RunOutcome[]): string[] {
  const late = runs.flatMap(({ attempts }) => attempts).filter((task) => task.completed && task.count > maxAttempts);
  if (late.length < 2) return [];
  const enough = Math.ceil(median(late.map((task) => task.count)));
  return [
    `${late.length} tasks succeeded only after more than ${count(maxAttempts, "attempt")}: consider budget.maxAttempts ${enough}`,
  ];
}
