import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { pairedInterval, tCritical } from "../../../src/core/statistics.ts";
import { withPoint } from "../../../src/modes/autoresearch/io/contracts.ts";
import { MetricReader } from "../../../src/modes/autoresearch/metric-reader.ts";
import { executedFiles, forbidden } from "../../../src/modes/autoresearch/protect.ts";
import { rank } from "../../../src/modes/autoresearch/rules.ts";
import { keyOf, nextPoints, sizeOf } from "../../../src/modes/autoresearch/space.ts";
import { forAll } from "../../support/properties.ts";

it("gives Student's t as the tables do", () => {
  expect([1, 5, 7, 30].map((freedom) => tCritical(freedom).toFixed(2))).toEqual(["12.71", "2.57", "2.36", "2.04"]);
  expect(pairedInterval([1, 2, 3]).high).toBeCloseTo(4.484, 3);
});

describe("METRIC lines", () => {
  const read = (...lines) => {
    const reader = new MetricReader("ms");
    for (const line of lines) reader.read(line, "stdout");
    return reader.result();
  };

  it("give back any finite number, and the last line wins", () => {
    forAll(fc.double({ noNaN: true, noDefaultInfinity: true }), (value) => {
      expect(read("METRIC ms=1", `METRIC ms=${value}`, "not a METRIC ms=2").metrics.ms).toBe(value + 0);
    });
    expect(read("50%\rMETRIC ms = 3 kb=4").metrics).toEqual({ ms: 3, kb: 4 });
  });

  it.each([
    ["METRIC ms=1,5", /comma/],
    ["METRIC ms=12ms", /unit/],
    ["METRIC ms=12 ms", /unit/],
    ["METRIC ms=1e999", /not a finite/],
    ["METRIC ms=", /not a finite/],
    ["METRIC MS=1", /no line .* only MS/],
  ])("name the cause in %s", (line, cause) =>
    expect(read("METRIC other=1", line).problem.replace("other, ", "")).toMatch(cause),
  );
});

describe("a space", () => {
  const parameters = fc.dictionary(
    fc.constantFrom("a", "b", "c"),
    fc.uniqueArray(fc.nat(9), { minLength: 1, maxLength: 4 }),
    { minKeys: 1 },
  );

  it("is gone through once, whole, by grid and by random", () => {
    forAll(parameters, fc.constantFrom("grid", "random"), fc.integer({ min: 1, max: 3 }), (given, strategy, count) => {
      const space = { strategy, parameters: given, seed: 7 };
      const tried = [];
      for (let more = true; more; ) {
        const points = nextPoints(space, { base: {}, incumbent: {}, tried }, count);
        tried.push(...points);
        more = points.length > 0;
      }
      expect([tried.length, new Set(tried.map(keyOf)).size]).toEqual([sizeOf(space), sizeOf(space)]);
    });
  });

  it("is searched one step from the incumbent, also from a value that is not listed", () => {
    const at = { a: 2, b: 15 };
    const points = nextPoints(
      { strategy: "search", parameters: { a: [1, 2, 3, 4], b: [0, 10, 20] } },
      { base: at, incumbent: at, tried: [{ a: 1, b: 15 }] },
      9,
    );
    expect(points).toEqual([
      { a: 3, b: 15 },
      { a: 2, b: 10 },
      { a: 2, b: 20 },
    ]);
  });

  it("is written into a file without disturbing it", () => {
    expect(withPoint({ parametersFile: "t.yaml" }, "# keep\r\ncache:\r\n  size: 1 # kb\r\n", { "cache.size": 2 })).toBe(
      "# keep\r\ncache:\r\n  size: 2 # kb\r\n",
    );
    expect(withPoint({ parametersFile: "t.json" }, '\ufeff{ "a.b": 1, "l": [1] }', { "a.b": 2, "l.0": "x" })).toBe(
      '\ufeff{ "a.b": 2, "l": ["x"] }',
    );
  });
});

it("protects what the benchmark executes, not what it reads, and tests unless they are named", async () => {
  const files = {
    "package.json": '{"scripts":{"bench":"sh run.sh"}}',
    "run.sh": "A=1 node --expose-gc ./b.js tune.json | wc -c src/a.js",
    "b.js": "",
    "tune.json": "",
    "src/a.js": "",
  };
  const tracked = { paths: new Set(Object.keys(files)), read: async (path) => files[path] };
  expect((await executedFiles("npm run bench", tracked)).sort()).toEqual(["b.js", "package.json", "run.sh"]);
  const contract = { files: ["src/**", "src/named.test.js"], protect: ["src/bench/**"] };
  expect(forbidden(contract, ["src/a.js", "src/bench/x", "src/a.test.js", "src/named.test.js", "b.js"])).toEqual([
    "src/bench/x",
    "src/a.test.js",
    "b.js",
  ]);
});

it("ranks by weights, and without them by the metric", () => {
  const trials = [{ metrics: { ms: 1, mb: 90 } }, { metrics: { ms: 2, mb: 10 } }];
  const first = (weights) => rank(trials, { metric: "ms", direction: "lower", weights })[0].metrics.ms;
  expect([first(undefined), first({ ms: 1, mb: 2 }), first({ ms: 1, mb: -2 })]).toEqual([1, 2, 1]);
});
