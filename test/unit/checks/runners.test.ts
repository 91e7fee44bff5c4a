import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Collector, LIMITS } from "../../../src/checks/runners/collector.ts";
import { JUnitReader } from "../../../src/checks/runners/junit.ts";
import { LogReader } from "../../../src/checks/runners/log.ts";
import { readRecords } from "../../../src/checks/runners/records.ts";
import { forAll } from "../../support/properties.ts";
import { statusesOf } from "../../support/runners.ts";

function readLog(text: string, collector = new Collector(["/tree"])) {
  const log = new LogReader(collector);
  for (const line of text.split("\n")) log.read(line);
  log.end();
  log.checkCounts();
  const report = collector.report();
  return { report, statuses: statusesOf(report), errors: report?.errors };
}

function withOneFailure(runner: string): Collector {
  const collector = new Collector(["/tree"]);
  collector.add(runner, { file: "/tree/a.js", names: ["old"], status: "failed" });
  return collector;
}

describe("TAP", () => {
  const NESTED = `TAP version 14
# Subtest: sums
    ok 1 - small # time=3ms
    not ok 2 - large
      ---
      at: /tree/a.js:4
      output: |
        not ok 9 - quoted
      ...
    1..2
not ok 1 - sums # time=9ms
not ok 2 - planned # TODO later
ok 3 - network # SKIP offline
1..3`;

  test("names subtests under their parent, which is no second failure", () => {
    const { statuses, errors, report } = readLog(NESTED);
    expect(statuses).toEqual({
      "sums > small": "passed",
      "sums > large": "failed",
      planned: "skipped",
      network: "skipped",
    });
    expect(errors).toEqual([]);
    expect(report?.tests[1]?.message).toContain("at: a.js:4");
  });

  test("reads the same with a BOM, CRLF and colour", () => {
    const dirty = `\uFEFF${NESTED.replaceAll("\n", "\r\n").replaceAll("not ok", "\x1b[31mnot ok\x1b[0m")}`;
    expect(readLog(dirty)).toEqual(readLog(NESTED));
  });

  test.each([
    ["1..3\nnot ok 1 - a", "planned 3 tests, but ran 1"],
    ["TAP version 13\nnot ok 1 - a", "without a plan"],
    ["1..1\nnot ok 1 - a\nBail out! no database", "no database"],
  ])("an early end is an error: %j", (log, error) => {
    expect(readLog(log).errors).toEqual([expect.stringContaining(error)]);
  });

  test("a stray ok is no test", () => {
    expect(readLog("ok\nok 1 file copied\nok  \texample.test/a\t0.1s").report).toBeUndefined();
  });

  test("a second account of a run is dropped, and another runner's failure is kept", () => {
    expect(readLog("1..1\nnot ok 1 - old", withOneFailure("mocha")).statuses).toEqual({ "a.js > old": "failed" });
    expect(readLog("1..1\nnot ok 1 - new", withOneFailure("mocha")).statuses).toHaveProperty("new", "failed");
  });
});

describe("cargo", () => {
  const START = "     Running tests/api.rs (target/debug/deps/api-0123456789abcdef)\n\nrunning 1 test\n";

  test("an outcome may follow the test's own output, and a run that the test starts is not read", () => {
    const inner = "running 1 test\ntest inner ... FAILED\ntest result: FAILED. 0 passed; 1 failed;";
    const { statuses, errors } = readLog(
      `${START}test outer ... hello\n${inner}\nok\ntest result: ok. 1 passed; 0 failed;`,
    );
    expect({ statuses, errors }).toEqual({ statuses: { "api (tests/api.rs) > outer": "passed" }, errors: [] });
  });

  test("a count that disagrees, and a target with no harness that fails, are errors", () => {
    expect(readLog(`${START}F\ntest result: FAILED. 0 passed; 1 failed;`).errors?.join()).toContain("1 failed, but");
    const custom = `${START.split("\n")[0]}\nerror: test failed, to rerun pass \`--test api\`\nerror: 1 target failed:`;
    expect(readLog(custom).errors).toEqual(["api (tests/api.rs) failed outside its tests."]);
  });
});

test.each([
  ["node:test", "ℹ fail 2"],
  ["vitest", "      Tests  2 failed | 1 passed (3)"],
  ["jest", "Tests:       2 failed, 1 passed, 3 total"],
  ["mocha", "  2 failing"],
  ["pytest", "==== 1 failed, 3 passed, 1 xfailed, 1 error in 0.12s ===="],
  ["unittest", "FAILED (failures=1, errors=1, expected failures=4)"],
  ["Maven", "[ERROR] Tests run: 3, Failures: 1, Errors: 1, Skipped: 0"],
  ["Gradle", "3 tests completed, 2 failed"],
])("failures that %s counts but that were not read are an error", (runner, summary) => {
  expect(readLog(summary, withOneFailure(runner)).errors).toEqual([
    `${runner} counts 2 failures, but 1 could be read.`,
  ]);
});

test.each([
  "[INFO] web ................................................ SKIPPED",
  "[ERROR] Failed to execute goal org.jacoco:jacoco-maven-plugin:0.8.12:check (check) on project a: Coverage is low",
  "[ERROR] The forked VM terminated without properly saying goodbye. VM crash or System.exit called?",
  "* What went wrong:\nExecution failed for task ':checkstyleMain'.\n> Rule violations were found.",
  "    Start 1: slow",
  "ERROR: Coverage for lines (50%) does not meet global threshold (90%)",
])("a failure that is no test is an error: %j", (log) => {
  expect(readLog(log, withOneFailure("Maven")).errors).toHaveLength(1);
});

describe("JUnit", () => {
  const XML = `<?xml version="1.0"?><testsuites><testsuite name="s" failures="1" errors="0">
    <testcase classname="A" name="a &lt; b" file="a.rb"><failure message="no"><![CDATA[1 <> 2]]></failure></testcase>
    <testcase name="flaky"><flakyFailure/><system-out>noise</system-out></testcase>
    <testcase name="later"><skipped/></testcase></testsuite></testsuites>`;

  function readXml(...pieces: string[]) {
    const reader = new JUnitReader("");
    for (const piece of pieces) reader.write(piece);
    return reader.end("out.xml");
  }

  test("reads the same wherever the file is split", () => {
    expect(readXml(XML)).toMatchObject({
      errors: [],
      tests: [
        { names: ["A", "a < b"], file: "a.rb", status: "failed", message: "no\n1 <> 2" },
        { names: ["s", "flaky"], status: "passed" },
        { names: ["s", "later"], status: "skipped" },
      ],
    });
    forAll(fc.nat(XML.length), (at) => expect(readXml(XML.slice(0, at), XML.slice(at))).toEqual(readXml(XML)));
  });

  test("a file that is cut off, or counts more failures than it names, is an error", () => {
    expect(readXml(XML.slice(0, -40)).errors).toEqual(["out.xml is cut off."]);
    expect(readXml(XML.replace('errors="0"', 'errors="1"')).errors).toEqual([
      "out.xml counts 2 failures, but names 1.",
    ]);
  });
});

test.each([
  [[], "ended before"],
  [['{"type":"test"', '{"type":"end","failed":false}'], "could not be read"],
  [['{"type":"end","failed":true}'], "none of its tests did"],
])("records that do not add up are an error: %j", async (lines, error) => {
  const collector = withOneFailure("jest");
  await readRecords(['{"type":"start","runner":"jest"}', ...lines], collector);
  expect(collector.report()?.errors).toEqual([expect.stringContaining(error)]);
});

test("ids are unique, and no result is lost to a duplicate name", () => {
  const result = fc.tuple(fc.constantFrom("a", "a #2", "a #3", "b"), fc.constantFrom("passed", "failed"));
  forAll(fc.array(result, { minLength: 1 }), (results) => {
    const collector = new Collector([]);
    for (const [name, status] of results) collector.add("TAP", { names: [name], status });
    expect(Object.values(statusesOf(collector.report()))).toEqual(results.map(([, status]) => status));
  });
});

test("a report stays bounded, and says so", () => {
  const collector = new Collector([]);
  const message = "x".repeat(2 * LIMITS.message);
  for (let n = 0; n <= LIMITS.tests; n++)
    collector.add("TAP", { names: [`${n}`], status: n < 2000 ? "failed" : "passed", message });
  const report = collector.report();
  expect(report?.tests).toHaveLength(LIMITS.tests);
  expect(report?.errors).toEqual([expect.stringContaining("the rest were not read")]);
  expect(report?.tests.map((result) => result.message).join("").length).toBeLessThan(1.1 * LIMITS.allMessages);
});
