import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MACHINES, RECORDINGS, readRecording, replay, simulate } from "../../../bench/keep-rule-model.js";
import { seededRandom } from "../../../src/core/statistics.ts";
import { contractSchema } from "../../../src/modes/autoresearch/contract.ts";
import { nextMove } from "../../../src/modes/autoresearch/keep-rule.ts";
import { afterContest, needsMoreBaseline, noiseOf } from "../../../src/modes/autoresearch/noise.ts";
import { describeSensitivity } from "../../../src/modes/autoresearch/sensitivity.ts";
import { forAll } from "../../support/properties.ts";

const NOISY = [100, 101, 99, 100, 102, 99, 101, 100, 98, 101, 100, 99];
const WILD = [100, 131, 78, 96, 124, 69, 111, 140, 84, 103, 72, 118, 92];
const STEADY = [10, 10, 10, 10];
const samples = (costs) => costs.map((cost, at) => ({ at, cost }));
const times = (costs, factor) => costs.map((cost) => cost * factor);

/** Each side's costs repeat. Time is up after `runsInTime` runs. */
function judge(baseline, costs, { runsInTime = 0, ...terms } = {}) {
  const contest = { candidate: [], incumbent: [] };
  for (let runs = 0; ; runs++) {
    const given = { direction: "lower", minGain: 0, isOutOfTime: runs >= runsInTime, ...terms };
    const move = nextMove(noiseOf(samples(baseline)), contest, given);
    if (!Object.hasOwn(contest, move)) return { move, runs };
    const side = costs[move] ?? baseline;
    contest[move].push({ at: runs, cost: side[contest[move].length % side.length] });
  }
}

it("measures the baseline 4 times, or 12 if its values differ", () => {
  expect([[5, 5, 5], [5, 5, 5, 5], NOISY.slice(1), NOISY].map(needsMoreBaseline)).toEqual([true, false, true, false]);
});

describe("a steady metric", () => {
  it("discards in one run, and confirms any gain above minGain", () => {
    forAll(fc.nat(20), fc.nat(5), (cost, minGain) => {
      expect(judge(STEADY, { candidate: [cost] }, { minGain })).toEqual(
        cost + minGain < 10 ? { move: "keep", runs: 8 } : { move: "discard", runs: 1 },
      );
    });
  });

  it.each([
    [[0, 1, 1, 1, 1, 1, 1]],
    [[0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]],
    [[0, 1, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]],
  ])("does not keep the lucky zeros in %j from a clock in whole seconds", (candidate) =>
    expect(judge([1, 1, 1, 1], { candidate }).move).not.toBe("keep"),
  );

  it("does not credit a candidate with what the incumbent now does too", () => {
    expect(judge(STEADY, { candidate: [9], incumbent: [9] }).move).toBe("discard");
  });

  it("looks past a cold first run, if the baseline had one", () => {
    expect(judge([15, ...Array(11).fill(10)], { candidate: [12, 8, 8, 8], incumbent: [10] }).move).toBe("keep");
  });
});

describe("a noisy metric", () => {
  it("keeps a clear gain after a warm-up and four pairs, and discards a no-op", () => {
    expect(judge(NOISY, { candidate: [90, 91] })).toEqual({ move: "keep", runs: 10 });
    expect(judge(NOISY, { candidate: NOISY.toReversed() }).move).toBe("discard");
  });

  it("compares with the incumbent as it runs now", () => {
    expect(judge(NOISY, { candidate: [112, 113, 111], incumbent: [125, 124, 126] }).move).toBe("keep");
    expect(judge(NOISY, { candidate: [80, 81, 79], incumbent: [80, 79, 81] }).move).toBe("discard");
  });

  it.each([
    ["a cold first run", [135, 90, 91, 90, 89, 90]],
    ["a stalled run", [90, 900, 91, 90, 89, 90]],
  ])("does not lose a gain to %s", (_, candidate) => expect(judge(NOISY, { candidate }).move).toBe("keep"));

  it("does not keep a no-op for the incumbent's stalls", () => {
    expect(judge(NOISY, { incumbent: [100, 900, 900, ...NOISY, ...NOISY] }).move).toBe("discard");
  });

  it("holds a gain to minGain", () => {
    const move = (minGain) => judge(NOISY, { candidate: times(NOISY, 0.9) }, { minGain }).move;
    expect([move(5), move(11)]).toEqual(["keep", "discard"]);
  });

  it("goes on while there is time, and is otherwise unclear", () => {
    const costs = { candidate: times(WILD.slice(1).toReversed(), 0.9), incumbent: WILD };
    expect(judge(WILD, costs)).toEqual({ move: "unclear", runs: 32 });
    expect(judge(WILD, costs, { runsInTime: 1000 }).move).toBe("keep");
  });

  it("finds a gain where higher is better, and in a metric below zero", () => {
    const negative = times(NOISY, -1);
    expect(judge(negative, { candidate: times(negative, 1.1) }, { direction: "higher" }).move).toBe("keep");
    expect(judge(negative, { candidate: times(negative, 1.1) }).move).toBe("keep");
    const aroundZero = NOISY.map((cost) => cost - 100);
    expect(judge(aroundZero, { candidate: aroundZero.map((cost) => cost - 5) }).move).toBe("keep");
    expect(judge(aroundZero, { candidate: aroundZero.toReversed() }).move).toBe("discard");
  });

  it("reaches a verdict within 16 pairs once time is up", () => {
    const costs = fc.array(fc.integer({ min: -5, max: 150 }), { minLength: 1 });
    forAll(fc.record({ candidate: costs, incumbent: costs }), (sides) =>
      expect(judge(NOISY, sides).runs).toBeLessThanOrEqual(32),
    );
  });

  it("remembers the warm runs of whichever side goes on", () => {
    const contest = { candidate: samples([150, 90]), incumbent: samples([140, 105]) };
    const recent = (kept) => afterContest(noiseOf(samples(NOISY)), contest, kept).recent.map(({ cost }) => cost);
    expect([recent(true), recent(false)]).toEqual([[90], [...NOISY.slice(1), 105]]);
  });
});

describe("in a seeded simulation", () => {
  it.each([
    ["a clock in whole seconds that looked steady", [1, 1, 1, 1], (random) => Number(random() < 0.8)],
    ["noise that grows twentyfold after the baseline", NOISY, (random) => 60 + 40 * (random() + random())],
  ])("keeps few no-ops with %s", (_, baseline, draw) => {
    const random = seededRandom(1);
    const side = () => Array.from({ length: 16 }, () => draw(random));
    const moves = Array.from({ length: 400 }, () => judge(baseline, { candidate: side(), incumbent: side() }).move);
    expect(moves.filter((move) => move === "keep").length).toBeLessThanOrEqual(10);
  });

  it.each(Object.keys(MACHINES))("keeps few no-ops and most 2σ gains on a machine with: %s", (name) => {
    const { falseKeeps, gainsKept } = simulate(MACHINES[name], { runs: 12 });
    expect(falseKeeps).toBeLessThanOrEqual(0.02);
    expect(gainsKept).toBeGreaterThanOrEqual(0.9);
  });
});

it("keeps real gains and few no-ops on timings that were recorded under load", () => {
  const { file, ...conditions } = RECORDINGS["changing load, a first run 50% slower"];
  const kinds = replay(readRecording(file), { searches: 20, ...conditions });
  expect(kinds.nothing.kept).toBeLessThanOrEqual(0.02);
  expect(kinds["10%"].kept).toBeGreaterThanOrEqual(0.7);
  expect(kinds["30%"].kept).toBeGreaterThanOrEqual(0.95);
});

it("says what gain it can find, and offers more time only where that helps", () => {
  const say = (costs, secondsPerRun, keys) =>
    describeSensitivity(
      contractSchema.parse({ metric: "ms", direction: "lower", benchmark: "b", files: ["a"], ...keys }),
      noiseOf(samples(costs)),
      secondsPerRun,
    );
  expect(say(STEADY, 1, { minGain: 1 })).toBe("ms is 10 and steady, so Kapi can find any gain above minGain (10%).");
  expect(say(NOISY, 0.1)).toMatch(/noise of 1\.\d% .* about 2\.\d% or more\. To find smaller ones, make/);
  expect(say(WILD, 0.1)).toMatch(/about 10% or more/);
  expect(say(WILD, 30)).toMatch(/about 3\d% or more\. To find smaller ones, raise measureSeconds/);
  expect(say(WILD, 1, { repeats: 3 })).toContain("Remove repeats");
});
