// A simulated benchmark for the keep rule. bench/keep-rule.js prints its figures, and a test holds them to their targets.

import { seededRandom } from "../src/core/statistics.ts";
import { afterContest, needsMoreBaseline, nextMove, noiseOf } from "../src/modes/autoresearch/keep-rule.ts";

const LEVEL = 100;
const CANDIDATES_PER_RUN = 30;

export const MACHINES = {
  "Gaussian noise": {},
  "5% of runs ten times too slow": { spikes: 0.05 },
  "speeds up by σ every ten runs": { drift: -0.1 },
  "slows down by σ every ten runs": { drift: 0.1 },
  "spikes, and speeds up": { spikes: 0.05, drift: -0.1 },
  "wanders by σ every ten runs": { wander: Math.sqrt(0.1) },
  "jumps by σ between candidates": { jump: 1 },
  "steady metric": { sigma: 0 },
};

/**
 * Whole runs: a baseline, then 30 candidates against an incumbent that changes whenever one is kept.
 * A share `gainShare` of the candidates is better by `gain` deviations, and the others do nothing.
 */
export function simulate(machine, { runs, gainShare = 0.2, gain = 2, seed = 1 }) {
  const random = seededRandom(seed);
  const tally = { nothing: { tried: 0, kept: 0, runs: 0 }, gain: { tried: 0, kept: 0, runs: 0 } };
  for (let run = 0; run < runs; run++) {
    const bench = createBench(machine, random);
    const baseline = [];
    while (needsMoreBaseline(baseline.map(({ cost }) => cost))) baseline.push(bench.measure(LEVEL));
    let [noise, best] = [noiseOf(baseline), LEVEL];
    for (let number = 0; number < CANDIDATES_PER_RUN; number++) {
      const kind = random() < gainShare ? "gain" : "nothing";
      const truth = { incumbent: best, candidate: kind === "gain" ? best - gain : best };
      const { contest, kept } = judge(noise, truth, bench);
      tally[kind].tried++;
      tally[kind].kept += Number(kept);
      tally[kind].runs += contest.candidate.length + contest.incumbent.length;
      noise = afterContest(noise, contest, kept);
      if (kept) best = truth.candidate;
    }
  }
  return {
    falseKeeps: tally.nothing.kept / tally.nothing.tried,
    gainsKept: tally.gain.kept / tally.gain.tried,
    runsForNothing: tally.nothing.runs / tally.nothing.tried,
    runsForGain: tally.gain.runs / tally.gain.tried,
  };
}

function judge(noise, truth, bench) {
  const contest = { candidate: [], incumbent: [] };
  bench.pause();
  for (;;) {
    const move = nextMove(noise, contest);
    if (move === "keep" || move === "discard") return { contest, kept: move === "keep" };
    contest[move].push(bench.measure(truth[move]));
  }
}

function createBench({ sigma = 1, spikes = 0, drift = 0, wander = 0, jump = 0 }, random) {
  const gaussian = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  let [at, offset] = [0, 0];
  return {
    pause() {
      offset += jump * gaussian();
    },
    measure(truth) {
      offset += drift + wander * gaussian();
      return { at: at++, cost: (truth + offset + sigma * gaussian()) * (random() < spikes ? 10 : 1) };
    },
  };
}
