import { mean, pairedInterval } from "../../src/core/statistics.ts";
import { KEEP_RULE } from "../../src/modes/autoresearch/keep-rule.ts";
import { deviationOf, stepsOf, withoutSpikes } from "../../src/modes/autoresearch/noise.ts";
import { CLOSING_PAIRS } from "../../src/modes/autoresearch/screens.ts";
import { costOf, type FinalMeasure } from "../../src/modes/autoresearch/state.ts";
import type { Bench } from "./bench.ts";

/** More pairs are run, while there is time, until the interval reaches no further than this share of the baseline. */
const PRECISION = 0.05;

/**
 * Measures two commits in the order AB BA AB…, which cancels a steady drift. A metric that shows no noise needs only two
 * pairs. For any other, the first pair is a warm-up.
 */
export async function compareCommits(
  bench: Bench,
  [baseline, best]: readonly [string, string],
  knownSteady: boolean,
): Promise<FinalMeasure> {
  const runPair = async (index: number): Promise<void> => {
    for (const commit of index % 2 === 0 ? [baseline, best] : [best, baseline]) await bench.measure(commit);
  };
  await runPair(0);
  await runPair(1);
  if (knownSteady && [baseline, best].every((commit) => new Set(bench.samples(commit)).size === 1))
    return summarize(bench, baseline, best, 0);
  for (let pairs = 2; ; pairs++) {
    await runPair(pairs);
    if (pairs < CLOSING_PAIRS) continue;
    const final = summarize(bench, baseline, best, 1);
    const isPrecise = final.baseline <= 0 || final.gain.high - final.gain.value <= PRECISION * final.baseline;
    const isOutOfTime = bench.seconds >= bench.contract.measureSeconds;
    if (isPrecise || isOutOfTime || pairs >= KEEP_RULE.mostPairs) return final;
  }
}

function summarize(bench: Bench, baseline: string, best: string, warmUps: number): FinalMeasure {
  const [before, after] = [usualRuns(bench, baseline, warmUps), usualRuns(bench, best, warmUps)];
  const pairs = before.flatMap(({ index, value, cost }) => {
    const partner = after.find((run) => run.index === index);
    return partner ? [{ before: value, after: partner.value, gain: cost - partner.cost }] : [];
  });
  return {
    baseline: mean(pairs.map((pair) => pair.before)),
    best: mean(pairs.map((pair) => pair.after)),
    gain: pairedInterval(pairs.map(({ gain }) => gain)),
    pairs: pairs.length,
  };
}

/** A commit's runs without its spikes, if those are no more than a quarter. */
function usualRuns(bench: Bench, commit: string, warmUps: number): { index: number; value: number; cost: number }[] {
  const runs = bench
    .samples(commit)
    .slice(warmUps)
    .map((value, index) => ({ index, value, cost: costOf(value, bench.contract.direction) }));
  const usual = withoutSpikes(runs, deviationOf(stepsOf(runs)));
  return usual.length >= 0.75 * runs.length ? usual : runs;
}
