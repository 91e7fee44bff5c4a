import type { Interval } from "../../core/statistics.ts";
import type { Printed } from "./metric-reader.ts";
import type { Metrics } from "./metrics.ts";
import type { Noise } from "./noise.ts";
import type { Point } from "./space.ts";

export const RESEARCH_FILES = {
  page: "contract.md",
  frozen: "contract.json",
  benchmark: "benchmark.sh",
  checks: "checks.sh",
  ledger: "ledger.jsonl",
  ideas: "ideas.md",
  history: "history.md",
} as const;

export type Direction = "lower" | "higher";
export type ExperimentStatus = "baseline" | "keep" | "discard" | "crash" | "checks_failed";

/** The reason of a discard whose time ran out before there was an answer. */
export const TOO_NOISY = "too noisy to tell";

export const STOP_REASONS = {
  iterations: "its experiments were used up",
  target: "it reached its target",
  plateau: "it had stopped improving",
  exhausted: "nothing was left to try",
};

export type StopReason = keyof typeof STOP_REASONS;

/** A line of `ledger.jsonl`. */
export interface LedgerLine {
  /** 0 for the baseline. */
  run: number;
  status: ExperimentStatus;
  metric: number | null;
  metrics: Metrics;
  samples: number[];
  commit: string;
  description: string;
  confidence: number | null;
  timestamp: string;
  /** The commit that the experiment started from. */
  parent?: string;
  /** Why it was not kept. */
  reason?: string;
  parameters?: Point;
  notes?: string[];
  /** The incumbent's runs that alternated with `samples`. */
  incumbentSamples?: number[];
  /** On a baseline: the most times that one run printed the metric. */
  printed?: Printed;
  /** Makes writing the line safe to repeat. */
  step: string;
}

export type Experiment = Pick<LedgerLine, "run" | "status" | "metric" | "description" | "reason">;

/** What the workflow needs of the contract. */
export interface SearchConfig {
  metric: string;
  direction: Direction;
  usesAgent: boolean;
  candidates: number;
  maxIterations?: number;
  target?: number;
  plateau?: number;
  weights?: Record<string, number>;
}

/** The closeout's measurement. `gain` is positive when the best is better, in the metric's unit. */
export interface FinalMeasure {
  baseline: number;
  best: number;
  gain: Interval;
  pairs: number;
}

export interface ResearchWork {
  /** Whether `contract.md` answers every revision. */
  drafted: boolean;
  /** `--max-iterations`, which overrides the contract. */
  iterationCap: number | null;
  course: SearchConfig | null;
  /** `approval` is the id of the approval that the baseline was measured under. */
  baseline: { value: number; commit: string; approval: string; sensitivity?: string } | null;
  best: number | null;
  noise: Noise;
  /** Benchmark runs so far. */
  runs: number;
  experiments: number;
  kept: number;
  sinceKeep: number;
  crashesInARow: number;
  recent: Experiment[];
  stopReason: StopReason | null;
  final: FinalMeasure | null;
}

export type ResearchEvent =
  | { type: "contract_drafted" }
  | { type: "course_set"; course: SearchConfig }
  | { type: "baseline_measured"; baseline: NonNullable<ResearchWork["baseline"]>; noise: Noise; runs: number }
  | { type: "round_finished"; experiments: Experiment[]; head: string; noise: Noise; runs: number }
  | { type: "search_ended"; reason: StopReason }
  | { type: "gain_measured"; final: FinalMeasure };

export interface ResearchView {
  metric: string | null;
  direction: Direction | null;
  baseline: number | null;
  /** What size of gain the search can find, in words. */
  sensitivity: string | null;
  best: number | null;
  experiments: { total: number; kept: number; limit: number; recent: Experiment[] };
  stopReason: StopReason | null;
  final: FinalMeasure | null;
}

export function newResearchWork(drafted: boolean, iterationCap: number | null): ResearchWork {
  const counts = { runs: 0, experiments: 0, kept: 0, sinceKeep: 0, crashesInARow: 0 };
  const unknown = { course: null, baseline: null, best: null, stopReason: null, final: null };
  return { drafted, iterationCap, ...counts, ...unknown, noise: { steps: [], recent: [] }, recent: [] };
}

/** The metric turned so that lower is always better. */
export function costOf(value: number, direction: Direction): number {
  return direction === "lower" ? value : 0 - value;
}
