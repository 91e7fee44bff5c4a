import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { contractSchema } from "../../../src/modes/autoresearch/contract.ts";
import { MetricReader } from "../../../src/modes/autoresearch/metric-reader.ts";
import { executedFiles, forbidden, protectedPaths } from "../../../src/modes/autoresearch/protect.ts";
import { rank, stopReason } from "../../../src/modes/autoresearch/rules.ts";
import {
  contractPage,
  contractScreen,
  forecast,
  scriptOf,
  searchConfigOf,
} from "../../../src/modes/autoresearch/screens.ts";
import { keyOf, nextPoints, sizeOf } from "../../../src/modes/autoresearch/space.ts";
import { costOf, newResearchWork } from "../../../src/modes/autoresearch/state.ts";
import { forAll } from "../../support/properties.ts";
import { after, BUDGET, newRun, terms } from "../core/checkpoint.ts";

const contract = (keys = {}) =>
  contractSchema.parse({ metric: "ms", direction: "lower", benchmark: "node b.js", files: ["src/**"], ...keys });
const GRID = { strategy: "grid", parametersFile: "config.json", parameters: { a: [1, 2], b: [1, 2, 3] } };

describe("the contract", () => {
  it("has the documented defaults", () => {
    expect(contract()).toMatchObject({
      repeats: "auto",
      timeoutSeconds: 600,
      strategy: "agent",
      candidates: 1,
      seed: 1,
      protect: [],
    });
  });

  it.each([
    { repeats: 101 },
    { candidates: 33 },
    { files: ["../a"] },
    { metric: "a=b" },
    { strategy: "grid" },
    { ...GRID, strategy: "list" },
  ])("refuses %j", (keys) => {
    expect(() => contract(keys)).toThrow();
  });

  it("survives being written as front matter", () => {
    const given = contract({ ...GRID, benchmark: "echo 'a: b'\nexit 0", minGain: "2%" });
    expect(contractSchema.parse(parse(contractPage(given).split("---\n")[1]))).toEqual(given);
  });

  it("runs a script under set -e unless it has its own #! line", () => {
    expect(scriptOf("a")).toMatch(/^#!.*\nset -e\na\n$/);
    expect(scriptOf("#!/bin/sh\na")).toBe("#!/bin/sh\na\n");
  });

  it("forecasts no more experiments than the space or the limit holds", () => {
    // A steady metric takes 4 baseline runs, one for each experiment, and 2 closing pairs.
    expect(forecast(contract(GRID), BUDGET, null)).toMatchObject({
      space: 6,
      experiments: 6,
      benchmarkRuns: { steady: 14 },
    });
    expect(forecast(contract(GRID), { ...BUDGET, maxCostUsd: 1 }, 2)).toMatchObject({
      experiments: 2,
      warnings: [expect.stringContaining("--max-iterations")],
    });
  });

  it("rates the scripts as they will run, and cannot lower its own risk", () => {
    const risk = (benchmark, keys) =>
      contractScreen({
        ...terms(),
        title: "",
        goal: "",
        iterationCap: null,
        contract: contract(keys),
        scripts: { benchmark, checks: "" },
      }).risk.level;
    expect([risk("sudo a", { risk: "low" }), risk("# sudo a"), risk("a", { risk: "high" })]).toEqual([
      "critical",
      "low",
      "high",
    ]);
  });
});

describe("benchmark output", () => {
  function read(stdout, stderr = []) {
    const reader = new MetricReader("ms");
    for (const line of stdout) reader.read(line, "stdout");
    for (const line of stderr) reader.read(line, "stderr");
    return reader.result();
  }

  it("takes the last line for a name, and stdout over stderr", () => {
    expect(read(["METRIC ms=1", "METRIC ms=2"], ["METRIC ms=3", "METRIC mb=4"]).metrics).toEqual({ ms: 2, mb: 4 });
  });

  it("reads any finite number, despite indentation, colour and CRLF", () => {
    forAll(fc.double({ noNaN: true, noDefaultInfinity: true }), (ms) =>
      expect(read([`  \x1b[32mMETRIC ms=${ms}\x1b[0m\r`]).metrics.ms === ms).toBe(true),
    );
  });

  it.each(["NaN", "1,5", "12ms"])("refuses %s, and quotes it", (value) => {
    expect(read([`METRIC ms=${value}`])).toEqual({ problem: expect.stringContaining(value) });
  });
});

describe("the search", () => {
  const points = (space, incumbent = {}) => nextPoints(space, { base: {}, incumbent, tried: [] }, 100);

  it("varies a grid's last parameter fastest, and searches one step from the incumbent", () => {
    expect(points(GRID).map(({ a, b }) => `${a}${b}`)).toEqual(["11", "12", "13", "21", "22", "23"]);
    expect(points({ ...GRID, strategy: "search" }, { a: 1, b: 1 })).toEqual([
      { a: 2, b: 1 },
      { a: 1, b: 2 },
    ]);
  });

  it("draws every setting exactly once, from any seed", () => {
    forAll(fc.integer(), (seed) =>
      expect(
        points({ ...GRID, strategy: "random", seed })
          .map(keyOf)
          .sort(),
      ).toEqual(points(GRID).map(keyOf)),
    );
    expect(sizeOf(GRID)).toBe(6);
  });

  it("stops at the target, on a plateau, or when the experiments are used up", () => {
    const stop = (keys, statuses, cap = null) =>
      stopReason(
        after(
          newRun("autoresearch", "run", newResearchWork(true, cap)),
          { type: "course_set", course: searchConfigOf(contract(keys)) },
          { type: "baseline_measured", baseline: { value: 10 } },
          { type: "round_finished", experiments: statuses.map((status) => ({ status, metric: 5 })) },
        ),
      );
    expect([stop({ target: 5 }, ["keep"]), stop({ target: 5 }, ["discard"])]).toEqual(["target", undefined]);
    expect(stop({ target: 11, direction: "higher" }, [])).toBeUndefined();
    expect([stop({ plateau: 2 }, ["discard", "crash"]), stop({ plateau: 2 }, ["discard", "keep", "discard"])]).toEqual([
      "plateau",
      undefined,
    ]);
    expect([null, 2].map((cap) => stop({ maxIterations: 1 }, ["keep"], cap))).toEqual(["iterations", undefined]);
  });

  it("ranks by the metric's direction, or by weights", () => {
    const trials = [{ metrics: { ms: 2, mb: 1 } }, { metrics: { ms: 1, mb: 9 } }];
    const best = (keys) => rank(trials, contract(keys))[0].metrics.ms;
    expect([{}, { direction: "higher" }, { weights: { ms: 1, mb: 2 } }, { weights: { mb: -1 } }].map(best)).toEqual([
      1, 2, 2, 1,
    ]);
    expect(costOf(2, "higher")).toBeLessThan(costOf(1, "higher"));
  });
});

describe("protection", () => {
  it("follows package and shell scripts to what they execute, and not to what they read", async () => {
    const texts = {
      "package.json": '{"scripts":{"bench":"sh run.sh"}}',
      "run.sh": "node bench/a.js data.csv",
      "bench/a.js": "",
      "data.csv": "",
    };
    const executed = await executedFiles("npm run bench", {
      paths: new Set(Object.keys(texts)),
      read: async (path) => texts[path],
    });
    expect(executed.toSorted()).toEqual(["bench/a.js", "package.json", "run.sh"]);
    expect(protectedPaths(contract({ files: ["**", "run.sh"] }), executed).toSorted()).toEqual([
      "bench/**",
      "bench/a.js",
      "package.json",
    ]);
  });

  it("forbids what is outside files, protected, or a test that files does not name exactly", () => {
    const bad = ["README.md", "src/api.ts", "src/b.test.ts"];
    expect(
      forbidden(contract({ files: ["src/**", "src/a.test.ts"], protect: ["src/api.ts"] }), [
        "src/a.ts",
        "src/a.test.ts",
        ...bad,
      ]),
    ).toEqual(bad);
  });
});
