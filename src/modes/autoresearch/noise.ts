import { mean, median } from "../../core/statistics.ts";

/** One run of the benchmark. `cost` is the metric, negated where higher is better. `at` counts all runs. */
export interface Sample {
  at: number;
  cost: number;
}

/** What earlier runs have shown. */
export interface Noise {
  /** Differences between successive runs of one commit, newest last. */
  steps: number[];
  /** The incumbent's latest runs. */
  recent: Sample[];
  /** The baseline's first run differed from its second. */
  startsCold?: boolean;
}

/** The runs made to judge one candidate. Those of the same index were made next to each other. */
export interface Contest {
  candidate: Sample[];
  incumbent: Sample[];
}

export const BASELINE_RUNS = { steady: 4, noisy: 12 };

const RECENT_RUNS = 12;
const REMEMBERED_STEPS = 80;
const SPIKE_DEVIATIONS = 5;

export function needsMoreBaseline(costs: readonly number[]): boolean {
  return costs.length < (new Set(costs).size <= 1 ? BASELINE_RUNS.steady : BASELINE_RUNS.noisy);
}

/** Without the first run, which may be cold, unless there is no other. */
export function warm<T>(runs: readonly T[]): T[] {
  return runs.slice(runs.length > 1 ? 1 : 0);
}

export function noiseOf(baseline: readonly Sample[]): Noise {
  const runs = warm(baseline);
  return { steps: stepsOf(runs), recent: runs.slice(-RECENT_RUNS), startsCold: baseline[0]?.cost !== runs[0]?.cost };
}

export function afterContest(noise: Noise, contest: Contest, kept: boolean): Noise {
  const [candidate, incumbent] = [warm(contest.candidate), contest.incumbent.slice(1)];
  return {
    ...noise,
    steps: [...noise.steps, ...stepsOf(candidate), ...stepsOf(incumbent)].slice(-REMEMBERED_STEPS),
    recent: (kept ? candidate : [...noise.recent, ...incumbent]).slice(-RECENT_RUNS),
  };
}

export function levelOf(samples: readonly Sample[]): number {
  return median(samples.map(({ cost }) => cost));
}

export function stepsOf(samples: readonly Pick<Sample, "cost">[]): number[] {
  return samples.slice(1).map(({ cost }, index) => cost - (samples[index] as Sample).cost);
}

/** The deviation of one run. Successive differences see no slow drift, and those far out are a spike's, not the noise's. */
export function deviationOf(steps: readonly number[]): number {
  const sizes = steps.map(Math.abs).toSorted((a, b) => a - b);
  const typical = sizes[Math.floor(sizes.length * 0.4)] ?? 0;
  const usual = typical === 0 ? sizes : sizes.filter((size) => size <= 12 * typical);
  return usual.length === 0 ? 0 : Math.sqrt(mean(usual.map((size) => size ** 2)) / 2);
}

/** Of two runs that disagree wildly, the better one counts: a machine stalls, but never runs ten times too fast. */
export function withoutSpikes<S extends Pick<Sample, "cost">>(samples: readonly S[], sigma: number): S[] {
  const centre = samples.map(({ cost }) => cost).toSorted((a, b) => a - b)[Math.floor((samples.length - 1) / 2)] ?? 0;
  return samples.filter(({ cost }) => Math.abs(cost - centre) <= SPIKE_DEVIATIONS * sigma);
}
