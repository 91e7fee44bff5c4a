import { deviation, type Interval, mean, pairedInterval } from "../../core/statistics.ts";
import { count } from "../../text/text.ts";
import type { Case } from "./cases.ts";
import type { EvalWork } from "./rules.ts";
import { type EvalTrial, type Expectation, tally, titleOf } from "./trials.ts";

export const SIDES = ["with_skill", "without_skill"] as const;
export type Side = (typeof SIDES)[number];

export const MEASURES = ["pass_rate", "time_seconds", "tokens"] as const;
export type Measure = (typeof MEASURES)[number];

/** Null when no run gave a value. */
export type Spread = { mean: number; stddev: number; min: number; max: number } | null;

export interface BenchmarkRun {
  eval_id: Case["id"];
  eval_name: string;
  configuration: Side;
  run_number: number;
  result: ReturnType<typeof tally> & { time_seconds: number; tokens: number; errors: number };
  expectations: Expectation[];
  error?: string;
}

/** `benchmark.json`, which other tools read too. */
export interface Benchmark {
  metadata: {
    skill_name: string;
    skill_path: string;
    timestamp: string;
    evals_run: Case["id"][];
    runs_per_configuration: number;
    against: string | null;
  };
  runs: BenchmarkRun[];
  run_summary: Record<Side, Record<Measure, Spread>> & { delta: Record<Measure, string | null> };
  /** Compares the two sides' pass rates. The interval is null with fewer than two pairs of runs. */
  comparison: { verdict: "better" | "worse" | "within_noise" | "unmeasured"; pairs: number; interval: Interval | null };
  notes: string[];
}

export function sideOf({ version }: EvalTrial): Side {
  return version === "against" ? "without_skill" : "with_skill";
}

export function benchmarkOf(
  work: EvalWork,
  cases: readonly Case[],
  trials: readonly EvalTrial[],
  timestamp: string,
): Benchmark {
  const runs = trials.map((trial) => runOf(cases[trial.index] as Case, trial));
  const [ours, theirs] = [summarise(runs, "with_skill"), summarise(runs, "without_skill")];
  const comparison = compare(runs);
  return {
    metadata: {
      skill_name: work.name,
      skill_path: work.path,
      timestamp,
      evals_run: cases.map(({ id }) => id),
      runs_per_configuration: work.runs,
      against: work.against,
    },
    runs,
    run_summary: {
      with_skill: ours,
      without_skill: theirs,
      delta: byMeasure((measure) => {
        const [a, b] = [ours[measure], theirs[measure]];
        return a && b && signed(a.mean - b.mean, DIGITS[measure]);
      }),
    },
    comparison,
    notes: [
      ...(work.against === null ? [] : [describe(comparison)]),
      ...errorNotes(runs),
      ...cases.flatMap((item) => assertionWarnings(item, runs)),
    ],
  };
}

export const DIGITS: Record<Measure, number> = { pass_rate: 2, time_seconds: 1, tokens: 0 };

function signed(value: number, digits = 2): string {
  const size = Math.abs(value).toFixed(digits);
  return `${value < 0 && Number(size) > 0 ? "-" : "+"}${size}`;
}

function byMeasure<T>(value: (measure: Measure) => T): Record<Measure, T> {
  return Object.fromEntries(MEASURES.map((measure) => [measure, value(measure)])) as Record<Measure, T>;
}

function runOf(item: Case, trial: EvalTrial): BenchmarkRun {
  return {
    eval_id: item.id,
    eval_name: titleOf(item),
    configuration: sideOf(trial),
    run_number: trial.run,
    result: { ...tally(trial), time_seconds: trial.seconds, tokens: trial.tokens, errors: trial.error ? 1 : 0 },
    expectations: trial.expectations,
    error: trial.error,
  };
}

function summarise(runs: readonly BenchmarkRun[], side: Side): Record<Measure, Spread> {
  const sound = runs.filter(({ configuration, error }) => configuration === side && !error);
  return byMeasure((measure) => {
    const values = sound.flatMap(({ result }) => result[measure] ?? []);
    if (values.length === 0) return null;
    return { mean: mean(values), stddev: deviation(values), min: Math.min(...values), max: Math.max(...values) };
  });
}

function compare(runs: readonly BenchmarkRun[]): Benchmark["comparison"] {
  const rates = (side: Side): (number | null)[] =>
    runs.filter(({ configuration }) => configuration === side).map(({ result }) => result.pass_rate);
  const theirs = rates("without_skill");
  const differences = rates("with_skill").flatMap((ours, place) => {
    const other = theirs[place] ?? null;
    return ours === null || other === null ? [] : [ours - other];
  });
  const pairs = differences.length;
  if (pairs < 2) return { verdict: "unmeasured", pairs, interval: null };
  // Pass rates are coarse, so a few pairs often agree by chance. They count as no steadier than if one were a whole pass off.
  const { value, low, high } = pairedInterval(differences, 1 / Math.sqrt(pairs));
  const interval = { value, low: Math.max(-1, low), high: Math.min(1, high) };
  return { verdict: interval.low > 0 ? "better" : interval.high < 0 ? "worse" : "within_noise", pairs, interval };
}

function describe({ verdict, pairs, interval }: Benchmark["comparison"]): string {
  if (!interval) return `${count(pairs, "pair")} of runs cannot tell a difference from noise.`;
  const opening = verdict === "within_noise" ? "The difference is within noise" : `The skill does ${verdict}`;
  const { value, low, high } = interval;
  return `${opening}: pass rate ${signed(value)}, 95% confidence interval ${signed(low)} to ${signed(high)}, from ${pairs} pairs of runs.`;
}

function errorNotes(runs: readonly BenchmarkRun[]): string[] {
  const errors = runs.flatMap(({ error }) => error ?? []);
  return errors.length === 0
    ? []
    : [`${errors.length} of ${count(runs.length, "run")} broke, and count in no score. The first: ${errors[0]}`];
}

/** The assertions of a case that are flaky, or that cannot tell the sides apart. */
function assertionWarnings(item: Case, runs: readonly BenchmarkRun[]): string[] {
  const own = runs.filter(({ eval_id, error }) => eval_id === item.id && !error);
  return (own[0]?.expectations ?? []).flatMap(({ text }, place) => {
    const sides = SIDES.map(
      (side) =>
        new Set(
          own
            .filter(({ configuration }) => configuration === side)
            .map(({ expectations }) => expectations[place]?.passed),
        ),
    );
    const subject = `"${text}" in ${titleOf(item)}`;
    if (sides.some(({ size }) => size > 1)) return [`Flaky: ${subject} both passes and fails on one side.`];
    return sides.every((outcomes) => outcomes.has(true))
      ? [`Passes on both sides: ${subject} says nothing about the skill.`]
      : [];
  });
}

/** The runs of each case on one side, in the cases' order. */
export function byCase({ metadata, runs }: Benchmark, side: Side): BenchmarkRun[][] {
  return metadata.evals_run.map((id) => runs.filter((run) => run.eval_id === id && run.configuration === side));
}
