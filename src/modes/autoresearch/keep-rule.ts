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
}

/** The runs made to judge one candidate. */
export interface Contest {
  candidate: Sample[];
  incumbent: Sample[];
}

export type Move = "keep" | "discard" | keyof Contest;

export const KEEP_RULE = {
  /** A metric that gives the same value this often is steady. */
  steadyRuns: 4,
  baselineRuns: 12,
  /** The gain, in deviations, that the test is tuned to find. */
  soughtGain: 2,
  /** Log-likelihood ratios at which the answer counts as clear. */
  keepAt: 3.3,
  discardAt: -3,
  /** Standard errors that the gain must also show in the contest's own runs, without the help of older ones. */
  freshScore: 1.7,
  outlierDeviations: 5,
  mostRuns: 24,
  recentRuns: 12,
  rememberedSteps: 80,
};

export function needsMoreBaseline(costs: readonly number[]): boolean {
  return costs.length < (new Set(costs).size <= 1 ? KEEP_RULE.steadyRuns : KEEP_RULE.baselineRuns);
}

export function noiseOf(baseline: readonly Sample[]): Noise {
  return { steps: stepsOf(baseline), recent: baseline.slice(-KEEP_RULE.recentRuns) };
}

export function afterContest(noise: Noise, contest: Contest, kept: boolean): Noise {
  return {
    steps: stepsWith(noise, contest),
    recent: (kept ? contest.candidate : [...noise.recent, ...contest.incumbent]).slice(-KEEP_RULE.recentRuns),
  };
}

/** The deviation of one run. Successive differences see no slow drift, and those far out are a spike's, not the noise's. */
export function deviationOf(steps: readonly number[]): number {
  const sizes = steps.map(Math.abs).toSorted((a, b) => a - b);
  const typical = sizes[Math.floor(sizes.length * 0.4)] ?? 0;
  const usual = typical === 0 ? sizes : sizes.filter((size) => size <= 12 * typical);
  return usual.length === 0 ? 0 : Math.sqrt(mean(usual.map((size) => size ** 2)) / 2);
}

/**
 * What to do next about a candidate: decide, or run one of the two sides once more.
 * It is a sequential probability ratio test of "no gain" against "a gain of two deviations". docs/autoresearch.md has the method.
 */
export function nextMove(noise: Noise, contest: Contest, minGain = 0): Move {
  const { candidate, incumbent } = contest;
  if (candidate.length === 0) return "candidate";
  const steps = stepsWith(noise, contest);
  // A deviation that rests on few runs may be too small, so it is taken a little larger.
  const sigma = deviationOf(steps) * (1 + 2 / Math.max(1, steps.length));
  if (sigma === 0) return level(noise.recent) - level(candidate) > minGain ? "keep" : "discard";

  const ours = withoutSpikes(candidate, sigma);
  const theirs = withoutSpikes([...(hasShifted(noise, incumbent, sigma) ? [] : noise.recent), ...incumbent], sigma);
  const { gain, variance } = fit(ours, theirs);
  const evidence = (KEEP_RULE.soughtGain * ((gain - minGain) / sigma - KEEP_RULE.soughtGain / 2)) / variance;
  // One very bad run may be a spike, or the machine may have slowed down since the incumbent last ran.
  const inDoubt = candidate.length < 2 && gain < -KEEP_RULE.outlierDeviations * sigma;
  if (evidence <= KEEP_RULE.discardAt && !inDoubt) return "discard";

  const fresh = theirs.filter((sample) => incumbent.includes(sample));
  const error = sigma * Math.sqrt(1 / ours.length + 1 / fresh.length);
  const confirmed =
    Math.min(ours.length, fresh.length) >= 2 && (level(fresh) - level(ours) - minGain) / error >= KEEP_RULE.freshScore;
  if (confirmed && evidence >= KEEP_RULE.keepAt) return "keep";
  if (candidate.length + incumbent.length >= KEEP_RULE.mostRuns) return "discard";
  return candidate.length > incumbent.length ? "incumbent" : "candidate";
}

function level(samples: readonly Sample[]): number {
  return mean(samples.map(({ cost }) => cost));
}

function stepsOf(samples: readonly Sample[]): number[] {
  return samples.slice(1).map(({ cost }, index) => cost - (samples[index] as Sample).cost);
}

function stepsWith({ steps }: Noise, { candidate, incumbent }: Contest): number[] {
  return [...steps, ...stepsOf(candidate), ...stepsOf(incumbent)].slice(-KEEP_RULE.rememberedSteps);
}

/** Of two runs that disagree wildly, the better one counts: a machine stalls, but never runs ten times too fast. */
export function withoutSpikes<S extends Pick<Sample, "cost">>(samples: readonly S[], sigma: number): S[] {
  const centre = samples.map(({ cost }) => cost).toSorted((a, b) => a - b)[Math.floor((samples.length - 1) / 2)] ?? 0;
  return samples.filter(({ cost }) => Math.abs(cost - centre) <= KEEP_RULE.outlierDeviations * sigma);
}

/** Whether the incumbent now runs so differently that its older runs say nothing. */
function hasShifted({ recent }: Noise, now: readonly Sample[], sigma: number): boolean {
  const before = median(recent.map(({ cost }) => cost));
  return now.length >= 2 && now.every(({ cost }) => Math.abs(cost - before) > 3 * sigma);
}

/** Least squares for two levels that share one slope in time. `variance` is that of the gain, in units of one run's. */
function fit(ours: readonly Sample[], theirs: readonly Sample[]): { gain: number; variance: number } {
  const time = (samples: readonly Sample[]): number => mean(samples.map(({ at }) => at));
  const centred = [ours, theirs].flatMap((side) =>
    side.map(({ at, cost }) => ({ at: at - time(side), cost: cost - level(side) })),
  );
  // The 1 keeps the slope defined when each side has a single run.
  const spread = centred.reduce((sum, { at }) => sum + at ** 2, 1);
  const slope = centred.reduce((sum, { at, cost }) => sum + at * cost, 0) / spread;
  const apart = time(ours) - time(theirs);
  return {
    gain: level(theirs) + slope * apart - level(ours),
    variance: 1 / ours.length + 1 / theirs.length + apart ** 2 / spread,
  };
}
