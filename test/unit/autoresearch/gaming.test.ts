import { expect, it } from "vitest";
import { extraPrinting, suspiciousGain } from "../../../src/modes/autoresearch/gaming.ts";
import { forbidden } from "../../../src/modes/autoresearch/protect.ts";

const BENCHMARKS = [
  "src/sort.bench.ts",
  "crates/a/benches/sort.rs",
  "benchmarks/data/input.json",
  "Benchmark/run.rb",
  "src/__benchmarks__/a.js",
  "bench_sort.py",
  "lib/sort_benchmark.cc",
  "src/jmh/java/A.java",
  "src/SortBenchmark.java",
  "bench.js",
];

it("protects the usual benchmark files, and no look-alike", () => {
  const others = ["src/workbench.ts", "src/workbench/a.ts", "src/Workbench.java", "src/benchpress.js", "perf/a.c"];
  expect(forbidden({ files: ["**"], protect: [] }, [...BENCHMARKS, ...others])).toEqual(BENCHMARKS);
});

it("lets files ask for a benchmark file, or a part of its folder", () => {
  const contract = { files: ["**", "bench.js", "benchmarks/data/**"], protect: [] };
  expect(forbidden(contract, ["bench.js", "benchmarks/data/a", "benchmarks/run.js"])).toEqual(["benchmarks/run.js"]);
});

it.each([
  [[1, 0], [2, 0], true],
  [[0, 1], [0, 2], true],
  [[0, 3], [1, 3], true],
  [[0, 0], [1, 0], true],
  [[0, 0], [0, 1], true],
  [[1, 0], [1, 0], false],
  [[2, 0], [5, 0], false],
])("after a baseline with METRIC lines and results %j, printing %j fails: %s", (before, after, fails) => {
  const printed = ([lines, results]) => ({ lines, results });
  expect(extraPrinting("ms", printed(before), printed(after)) !== undefined).toBe(fails);
});

it.each([
  ["lower", "agent", 100, 9, true],
  ["lower", "agent", 100, 0, true],
  ["lower", "agent", 100, 10, false],
  ["lower", "agent", -1, -50, false],
  ["lower", "grid", 100, 1, false],
  ["higher", "agent", 5, 51, true],
  ["higher", "agent", 0, 1, false],
])("where %s is better, a keep by %s from %d to %d is suspicious: %s", (direction, strategy, before, after, is) => {
  const caveat = suspiciousGain({ metric: "m", direction, strategy }, { run: 1, before, after });
  expect(caveat?.kind).toBe(is ? "suspicious_gain" : undefined);
});
