import { deviation, mean, median } from "../../core/statistics.ts";
import { type Contest, deviationOf, levelOf, type Noise, type Sample, stepsOf } from "./noise.ts";
import { costOf, type Direction } from "./state.ts";

export type Verdict = "keep" | "discard" | "unclear";

export interface Terms {
  direction: Direction;
  /** A gain must be larger than this to count, in the metric's unit. */
  minGain: number;
  /** Whether the candidate's `measureSeconds` are used up. */
  isOutOfTime: boolean;
}

export const KEEP_RULE = {
  /** A gain in a steady metric must repeat exactly in this many pairs. */
  steadyPairs: 3,
  /** The test looks for the smaller of these two gains. */
  soughtDeviations: 2,
  soughtShare: 0.1,
  /** Log-likelihood ratios at which the answer counts as clear. */
  keepAt: 7,
  discardAt: -3.5,
  /** Standard errors at which a gain or a loss is clear, whatever its size: at any time, and once time is up. */
  clearScore: 4.5,
  lastScore: 2.7,
  /** Pairs after the warm-up: before each verdict, before time can run out, and at most. */
  pairsToDiscard: 2,
  pairsToKeep: 4,
  guaranteedPairs: 15,
  mostPairs: 1000,
  /** With fewer pairs than this, the noise of earlier runs makes up for the rest. */
  trustedPairs: 24,
  /** A run this many deviations worse than its side's usual ones has stalled. */
  stallDeviations: 4,
  /** A pair's pull on the estimate is capped at this many deviations. */
  clipAt: 0.8,
};

/** The costs of two neighbouring runs: the candidate's and the incumbent's. */
interface Pair {
  ours: number;
  theirs: number;
}

/** The gain that the pairs show beyond `minGain`, its standard error, and the gain that the test looks for. */
interface Estimate {
  gain: number;
  error: number;
  sought: number;
}

/**
 * What to do next about a candidate: decide, or run one of the two sides once more. It is a sequential probability ratio
 * test on pairs of neighbouring runs. docs/autoresearch.md has the method.
 */
export function nextMove(noise: Noise, contest: Contest, terms: Terms): Verdict | keyof Contest {
  const { candidate, incumbent } = contest;
  const [first] = candidate;
  if (!first) return "candidate";
  const wasSteady = deviationOf(noise.steps) === 0;
  const isNoBetter = levelOf(noise.recent) - first.cost <= terms.minGain;
  if (wasSteady && !noise.startsCold && incumbent.length === 0 && isNoBetter) return "discard";
  if (candidate.length !== incumbent.length) return candidate.length < incumbent.length ? "candidate" : "incumbent";
  const verdict = wasSteady && isSteady(contest) ? judgeSteady(contest, terms) : judgeNoisy(noise, contest, terms);
  return verdict ?? startsPair(candidate.length - 1);
}

/** The Thue–Morse order, AB BA BA AB…, cancels drift, and gives neither side a fixed place in a repeating pattern. */
function startsPair(index: number): keyof Contest {
  return index.toString(2).replaceAll("0", "").length % 2 === 0 ? "candidate" : "incumbent";
}

function isSteady({ candidate, incumbent }: Contest): boolean {
  return [candidate, incumbent].every((side) => new Set(side.slice(1).map(({ cost }) => cost)).size <= 1);
}

function judgeSteady({ candidate, incumbent }: Contest, { minGain }: Terms): Verdict | undefined {
  if (candidate.length < 2) return undefined;
  if (levelOf(incumbent.slice(1)) - levelOf(candidate.slice(1)) <= minGain) return "discard";
  return candidate.length > KEEP_RULE.steadyPairs ? "keep" : undefined;
}

function judgeNoisy(noise: Noise, contest: Contest, terms: Terms): Verdict | undefined {
  const ownSteps = [contest.candidate, contest.incumbent].flatMap((side) => stepsOf(side.slice(1)));
  const [earlier, own] = [deviationOf(noise.steps), deviationOf(ownSteps)];
  // The machine may have become noisier since the earlier runs.
  const sigma = ownSteps.length >= KEEP_RULE.trustedPairs ? own : Math.max(earlier, own);
  const pairs = withoutStalls(contest, sigma);
  const isLast = contest.candidate.length > (terms.isOutOfTime ? KEEP_RULE.guaranteedPairs : KEEP_RULE.mostPairs);
  if (pairs.length < KEEP_RULE.pairsToDiscard) return isLast ? "unclear" : undefined;
  const { gain, error, sought } = estimate(noise, sigma, pairs, terms);
  const logRatio = error > 0 ? (sought * (gain - sought / 2)) / error ** 2 : (gain > 0 ? 1 : -1) * Infinity;
  const clearGain = error * (isLast ? KEEP_RULE.lastScore : KEEP_RULE.clearScore);
  if (logRatio <= KEEP_RULE.discardAt || gain < -clearGain) return "discard";
  const isBetter = logRatio >= KEEP_RULE.keepAt || gain > clearGain;
  if (isBetter && pairs.length >= KEEP_RULE.pairsToKeep) return "keep";
  return isLast ? "unclear" : undefined;
}

/** The pairs after the warm-up, less those in which only one side ran far worse than it usually does. */
function withoutStalls({ candidate, incumbent }: Contest, sigma: number): Pair[] {
  const stallAbove = (side: readonly Sample[]): number =>
    (side.map(({ cost }) => cost).toSorted((a, b) => a - b)[Math.floor((side.length - 1) / 3)] as number) +
    (sigma > 0 ? KEEP_RULE.stallDeviations * sigma : Infinity);
  const [ourLimit, theirLimit] = [stallAbove(candidate), stallAbove(incumbent)];
  return candidate
    .map(({ cost }, index) => ({ ours: cost, theirs: (incumbent[index] as Sample).cost }))
    .slice(1)
    .filter(({ ours, theirs }) => ours > ourLimit === theirs > theirLimit);
}

/** Load multiplies a time, so a metric above zero is compared by ratios. Any other is compared by differences. */
function estimate(noise: Noise, sigma: number, pairs: readonly Pair[], { direction, minGain }: Terms): Estimate {
  const level = costOf(levelOf(noise.recent), direction);
  const costs = pairs.flatMap(({ ours, theirs }) => [ours + minGain, theirs]);
  const byRatio = level > 0 && costs.every((cost) => costOf(cost, direction) > 0);
  const scaled = (cost: number): number => (byRatio ? level * Math.sign(cost) * Math.log(Math.abs(cost)) : cost);
  const gains = pairs.map(({ ours, theirs }) => scaled(theirs) - scaled(ours + minGain));
  const { centre, spread } = robustMean(gains, Math.SQRT2 * sigma);
  // A deviation that rests on few runs may be too small, so it is taken a little larger.
  const margin = 1 + 1 / (gains.length + noise.steps.length);
  return {
    gain: centre,
    error: (margin * spread) / Math.sqrt(gains.length),
    sought: soughtGain(deviationOf(noise.steps) || sigma, level),
  };
}

function soughtGain(sigma: number, level: number): number {
  return Math.min(KEEP_RULE.soughtDeviations * sigma, level > 0 ? KEEP_RULE.soughtShare * level : Infinity);
}

/** Huber's estimate, which a stalled run cannot drag far. Its `spread` blends the values' own with `prior`. */
function robustMean(values: readonly number[], prior: number): { centre: number; spread: number } {
  const weight = Math.min(1, (values.length - 1) / KEEP_RULE.trustedPairs);
  const blend = (own: number): number => Math.sqrt(weight * own ** 2 + (1 - weight) * prior ** 2);
  let centre = median(values);
  const typical = 1.4826 * median(values.map((value) => Math.abs(value - centre)));
  // With a coarse metric most pairs are equal, and the few others are all that there is to go by.
  const limit = KEEP_RULE.clipAt * (typical > 0 ? blend(typical) : Infinity);
  const clipped = (): number[] => values.map((value) => Math.min(centre + limit, Math.max(centre - limit, value)));
  for (let round = 0; round < 4; round++) centre = mean(clipped());
  const inside = values.filter((value) => Math.abs(value - centre) <= limit).length / values.length;
  return { centre, spread: blend(deviation(clipped()) / Math.max(inside, 0.5)) };
}

/** The smallest gain beyond `minGain` that the rule usually keeps, in the metric's unit, if there is time for `pairs`. */
export function findableGain({ steps, recent }: Noise, direction: Direction, pairs: number): number {
  const sigma = deviationOf(steps);
  const measured = Math.min(KEEP_RULE.mostPairs, Math.max(KEEP_RULE.guaranteedPairs, pairs));
  // One more standard error than the verdict needs makes it five times in six.
  return Math.max(
    soughtGain(sigma, costOf(levelOf(recent), direction)),
    (KEEP_RULE.lastScore + 1) * sigma * Math.sqrt(2 / measured),
  );
}
