import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { MetricReader } from "../../../src/modes/autoresearch/metric-reader.ts";

/** What the real tool of that version printed, for a few small benchmarks. */
const output = (tool) => readFileSync(new URL(`tool-output/${tool}.txt`, import.meta.url), "utf8");

function read(text, metric, { direction = "lower", measured = {} } = {}) {
  const reader = new MetricReader(metric, direction);
  for (const line of text.split("\n")) reader.read(line, "stdout");
  return reader.result(measured);
}

it.each([
  ["go-1.26", "BenchmarkParse", 475.1, "ns"],
  ["go-1.26", "BenchmarkParse-2", 475.1, "ns"],
  ["go-1.26", "BenchmarkParse:allocs/op", 1, "allocs/op"],
  ["go-1.26", "BenchmarkSub/size-10", 1.275, "ns"],
  ["hyperfine-1.15", "short nap", 21.4, "ms"],
  ["hyperfine-1.15", "sleep 1.1", 1100, "ms"],
  ["hyperfine-1.15", "sleep 0.01", 28.7, "ms"],
  ["pytest-benchmark-5.3", "test_parse", 859.2501, "ns"],
  ["pytest-benchmark-5.3", "test_slow[a b]", 2096457.5006, "ns"],
  ["pytest-benchmark-5.3", "test_g", 2096200, "ns"],
  ["vitest-4.1", "slow 2", 4.083, "ms"],
  ["vitest-4.1", "sort > normal sort", 0.1926, "ms"],
  ["criterion-0.5", "sum 20", 541.13, "ns"],
  ["criterion-0.5", "a rather long name that takes a line", 547280, "ns"],
  ["criterion-0.5", "parse/small/100", 4022.4, "ns"],
  ["criterion-0.5-bencher", "sum 20", 1280, "ns"],
  ["google-benchmark-1.7", "BM_Sum/80000", 1614000, "ns"],
  ["google-benchmark-1.7", "BM_T<int,long>", 7.65, "ns"],
])("reads from %s that %s is %d %s, with either line ending", (tool, metric, value, unit) => {
  for (const text of [output(tool), output(tool).replaceAll("\n", "\r\n")])
    expect(read(text, metric)).toMatchObject({ metrics: { [metric]: expect.closeTo(value, 3) }, unit });
});

describe("the metric's name", () => {
  it("gives a rate where higher is better", () => {
    expect(read(output("vitest-4.1"), "slow 2", { direction: "higher" })).toMatchObject({
      metrics: { "slow 2": expect.closeTo(244.92, 2) },
      unit: "ops/s",
    });
  });

  it("is looked for in METRIC lines, then in a tool's results, then among Kapi's own", () => {
    const text = `${output("hyperfine-1.15")}METRIC short nap=7\n`;
    expect(read(text, "short nap")).toMatchObject({ metrics: { "short nap": 7 }, printed: { lines: 1, results: 1 } });
    expect(read("METRIC wall=7", "wall", { measured: { wall: 3 } }).metrics.wall).toBe(7);
    expect(read("", "wall", { measured: { wall: 3 } })).toMatchObject({ metrics: { wall: 3 }, unit: "ms" });
  });

  it("lists what was found when it is missing, and the full names when it is shared", () => {
    expect(read(output("criterion-0.5"), "sum").problem).toContain(
      "only sum 20, a rather long name that takes a line, parse/small/100",
    );
    expect(read(output("vitest-4.1"), "normal sort").problem).toContain(
      "a.bench.js > sort > normal sort, a.bench.js > other > normal sort",
    );
    expect(read("", "constructor").problem).toContain("wall, cpu or rss");
  });

  it("tells apart Go's benchmarks of one name in two packages", () => {
    const text = ["a", "b"].map((name, at) => `pkg: m/${name}\nBenchmarkX/n=1-8 \t10\t${at + 1} ns/op`).join("\n");
    expect(read(text, "BenchmarkX/n=1").problem).toContain("several benchmarks");
    expect(read(text, "m/b.BenchmarkX/n=1").metrics["m/b.BenchmarkX/n=1"]).toBe(2);
  });
});
