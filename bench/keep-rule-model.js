// Searches on simulated machines and on recorded timings. bench/keep-rule.js prints their figures, and tests hold them.

import { readFileSync } from "node:fs";
import { seededRandom } from "../src/core/statistics.ts";
import { nextMove } from "../src/modes/autoresearch/keep-rule.ts";
import { afterContest, needsMoreBaseline, noiseOf } from "../src/modes/autoresearch/noise.ts";

const LEVEL = 100;
const MEASURE_SECONDS = 60;

export const MACHINES = {
  "Gaussian noise": {},
  "5% of runs ten times too slow": { spikes: 0.05 },
  "speeds up by σ every ten runs": { drift: -0.1 },
  "slows down by σ every ten runs": { drift: 0.1 },
  "spikes, and speeds up": { spikes: 0.05, drift: -0.1 },
  "wanders by σ every ten runs": { wander: Math.sqrt(0.1) },
  "jumps by σ between candidates": { jump: 1 },
  "a version's first run 50% slower": { cold: 0.5 },
  "steady metric": { sigma: 0 },
};

/** Made by record-timings.js. The rule was not tuned on these. The overhead stands for Kapi's own work around each run. */
export const RECORDINGS = {
  quiet: { file: "quiet.json", overheadSeconds: 0.05 },
  "changing load": { file: "load.json", overheadSeconds: 0.1 },
  "changing load, a first run 50% slower": { file: "load.json", overheadSeconds: 0.1, cold: 0.5 },
};

/** Searches of 30 candidates, of which a fifth gain 2σ. The benchmark is so slow that time is always up. */
export function simulate(machine, { runs, seed = 1 }) {
  const random = seededRandom(seed);
  const kinds = { nothing: (cost) => cost, gain: (cost) => cost - 2 };
  const pick = () => (random() < 0.2 ? "gain" : "nothing");
  const tally = search({ searches: runs, candidates: 30, kinds, pick, open: () => simulated(machine, random) });
  return {
    falseKeeps: tally.nothing.kept,
    gainsKept: tally.gain.kept,
    runsForNothing: tally.nothing.runs,
    runsForGain: tally.gain.runs,
  };
}

export function readRecording(file) {
  return JSON.parse(readFileSync(new URL(file, new URL("recordings/", import.meta.url)), "utf8"));
}

/** Searches of five candidates on a recording, from random places in it. A gain scales the recorded times. */
export function replay(recording, { searches, overheadSeconds = 0, cold = 0, seed = 1 }) {
  const random = seededRandom(seed);
  const kinds = { nothing: (cost) => cost, "10%": (cost) => cost * 0.9, "30%": (cost) => cost * 0.7 };
  const pick = () => ["nothing", "nothing", "10%", "30%"][Math.floor(random() * 4)];
  const { ms, secondsPerRun } = recording;
  const open = () => {
    let at = 0;
    return {
      secondsPerRun: secondsPerRun + overheadSeconds,
      // An agent takes minutes, so each candidate meets whatever load there is by then.
      pause: () => {
        at = Math.floor(random() * ms.length);
      },
      measure: (truth, isFirst) => (truth / LEVEL) * ms[at++ % ms.length] * (isFirst ? 1 + cold : 1),
    };
  };
  return search({ searches, candidates: 5, kinds, pick, open });
}

/** For each kind of candidate: the shares that were kept and left unclear, and the mean number of runs. */
function search({ searches, candidates, kinds, pick, open }) {
  const outcomes = Object.fromEntries(Object.keys(kinds).map((kind) => [kind, []]));
  for (let count = 0; count < searches; count++) {
    const bench = open();
    const baseline = [];
    bench.pause();
    while (needsMoreBaseline(baseline.map(({ cost }) => cost)))
      baseline.push({ at: 0, cost: bench.measure(LEVEL, baseline.length === 0) });
    let [noise, best] = [noiseOf(baseline), LEVEL];
    for (let number = 0; number < candidates; number++) {
      const kind = pick();
      const truth = { incumbent: best, candidate: kinds[kind](best) };
      const { contest, verdict, runs } = judge(noise, truth, bench);
      outcomes[kind].push({ kept: verdict === "keep", unclear: verdict === "unclear", runs });
      noise = afterContest(noise, contest, verdict === "keep");
      if (verdict === "keep") best = truth.candidate;
    }
  }
  const meanOf = (list, key) => list.reduce((sum, each) => sum + Number(each[key]), 0) / list.length;
  return Object.fromEntries(
    Object.entries(outcomes).map(([kind, list]) => [
      kind,
      { kept: meanOf(list, "kept"), unclear: meanOf(list, "unclear"), runs: meanOf(list, "runs") },
    ]),
  );
}

function judge(noise, truth, bench) {
  const contest = { candidate: [], incumbent: [] };
  bench.pause();
  for (let runs = 0; ; runs++) {
    const move = nextMove(noise, contest, {
      direction: "lower",
      minGain: 0,
      isOutOfTime: runs * bench.secondsPerRun >= MEASURE_SECONDS,
    });
    if (!Object.hasOwn(contest, move)) return { contest, verdict: move, runs };
    contest[move].push({ at: runs, cost: bench.measure(truth[move], move === "candidate" && runs === 0) });
  }
}

function simulated({ sigma = 1, spikes = 0, drift = 0, wander = 0, jump = 0, cold = 0 }, random) {
  const gaussian = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  let offset = 0;
  return {
    secondsPerRun: MEASURE_SECONDS,
    pause() {
      offset += jump * gaussian();
    },
    measure(truth, isFirst) {
      offset += drift + wander * gaussian();
      return (truth + offset + sigma * gaussian()) * (random() < spikes ? 10 : 1) * (isFirst ? 1 + cold : 1);
    },
  };
}
