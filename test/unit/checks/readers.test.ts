import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CargoReader } from "../../../src/checks/runners/cargo.ts";
import { CargoBuildReader } from "../../../src/checks/runners/cargo-build.ts";
import { Collector } from "../../../src/checks/runners/collector.ts";
import { CTestReader } from "../../../src/checks/runners/ctest.ts";
import { JvmBuildReader } from "../../../src/checks/runners/jvm.ts";
import { addAccounts } from "../../../src/checks/runners/secondary.ts";
import { SummaryReader } from "../../../src/checks/runners/summaries.ts";
import { TapReader } from "../../../src/checks/runners/tap.ts";
import { spliceRustTests } from "../../../src/checks/rust-items.ts";
import { bounded, describeFailures, IN_HISTORY, summarize } from "../../../src/checks/summary.ts";
import { forAll } from "../../support/properties.ts";

function read(Reader, lines, into = new Collector(["/repo"])) {
  const reader = new Reader(into, () => "src/lib.rs");
  for (const line of lines) reader.read(line);
  reader.end();
  return into.report();
}

function pytestRun(status) {
  const into = new Collector([]);
  into.add("pytest", { file: "test_a.py", names: ["test_leap"], status });
  return into;
}

const statuses = ({ tests }) => tests.map(({ status }) => status);

describe("TAP", () => {
  it("reads every test of a stream among other output, with SKIP and TODO as skipped", () => {
    const kinds = fc.constantFrom(
      ["ok", "", "passed"],
      ["not ok", "", "failed"],
      ["ok", " # SKIP", "skipped"],
      ["not ok", " # TODO", "skipped"],
    );
    forAll(fc.array(kinds, { minLength: 1, maxLength: 5 }), (points) => {
      const lines = points.flatMap(([ok, directive], n) => ["ok", `${ok} ${n + 1} - case ${n}${directive}`]);
      const report = read(TapReader, [...lines, `1..${points.length}`]);
      expect([statuses(report), report.errors]).toEqual([points.map(([, , status]) => status), []]);
    });
  });

  it("needs a plan or a version line, and reports a stream that stops short", () => {
    expect(read(TapReader, ["ok 1 - a"])).toBeUndefined();
    expect(read(TapReader, ["1..2", "ok 1 - a"]).errors).toHaveLength(1);
  });

  it("does not list a suite that fails only through its tests", () => {
    expect(read(TapReader, ["    not ok 1 - leap", "    1..1", "not ok 1 - weeks", "1..1"]).tests).toEqual([
      { id: "weeks > leap", status: "failed" },
    ]);
  });
});

describe("compiled languages", () => {
  const CARGO = [
    "     Running unittests src/lib.rs (target/debug/deps/a-0123456789abcdef)",
    "running 2 tests",
    "test tests::b ... FAILED",
  ];
  const CTEST = ["    Start 1: a", "1/1 Test #1: a ....***Failed    0.01 sec", "52 != 53"];

  it("gives cargo's tests in name order, with each failure's output", () => {
    const report = read(CargoReader, [
      ...CARGO,
      "test tests::a ... ok",
      "failures:",
      "---- tests::b stdout ----",
      "52 != 53",
      "failures:",
      "test result: FAILED. 1 passed; 1 failed; 0 ignored",
    ]);
    expect(report).toMatchObject({
      errors: [],
      tests: [
        { id: "src/lib.rs > tests::a", status: "passed" },
        { status: "failed", message: "52 != 53" },
      ],
    });
  });

  it("gives a failed CTest test its output", () => {
    expect(read(CTestReader, [...CTEST, "0% tests passed, 1 tests failed out of 1"])).toMatchObject({
      errors: [],
      tests: [{ id: "a", status: "failed", message: expect.stringContaining("52 != 53") }],
    });
  });

  it("reports a runner that stops before its summary", () => {
    expect([read(CargoReader, CARGO), read(CTestReader, CTEST)].map(({ errors }) => errors.length)).toEqual([1, 1]);
  });

  it.each([
    ["cargo", CargoBuildReader, ["error[E0425]: cannot find `week`", "error: could not compile `a` (lib test)"]],
    [
      "Maven",
      JvmBuildReader,
      [
        "[ERROR] /repo/A.java:[3,5] cannot find week",
        "[ERROR] Failed to execute goal maven-compiler-plugin:3.1:compile (default-compile) on project a: Compilation failure",
      ],
    ],
    [
      "Gradle",
      JvmBuildReader,
      [
        "/repo/A.java:3: error: cannot find week",
        "* What went wrong:",
        "Execution failed for task ':compileJava'.",
        "> Compilation failed; see the compiler error output for details.",
      ],
    ],
  ])("makes one failed test of what %s did not compile", (_, Reader, lines) => {
    const { tests } = read(Reader, lines);
    expect(tests).toMatchObject([{ status: "failed", loadFailure: true, message: expect.stringContaining("week") }]);
    expect(tests[0].message).not.toContain("/repo");
  });

  it("puts new Rust tests on the old code, whatever braces its literals hold", () => {
    const version = (word) =>
      `fn f() -> &'static str { "} ${word} code" }\n#[cfg(test)]\nmod tests { #[test] fn ${word}_test() { '{'; } }\n`;
    expect(spliceRustTests(version("old"), version("new")).match(/(old|new).(code|test)/g)).toEqual([
      "old code",
      "new_test",
    ]);
    expect(spliceRustTests(version("old"), version("old"))).toBe(version("old"));
  });
});

describe("a report", () => {
  it("has an error when a runner counts more failures than were read", () => {
    expect(
      [1, 2].map(
        (failed) => read(SummaryReader, [`=== ${failed} failed in 0.1s ===`], pytestRun("failed")).errors.length,
      ),
    ).toEqual([0, 1]);
  });

  it("drops a JUnit file that repeats a run, and keeps one that disagrees with it", () => {
    const withJUnit = (status) => {
      const into = pytestRun("passed");
      addAccounts("JUnit", [{ tests: [{ names: ["test_a", "test_leap"], status }], errors: [] }], into);
      return into.report().runners;
    };
    expect(["passed", "failed"].map(withJUnit)).toEqual([["pytest"], ["JUnit", "pytest"]]);
  });

  it("keeps 20 failures in evidence and 5 in an event, new ones first, and counts them all", () => {
    const tests = Array.from({ length: 30 }, (_, n) => ({ id: `t${n}`, status: "failed" }));
    const summary = summarize({ runners: [], tests, errors: [] }, new Set(tests.slice(0, 29).map(({ id }) => id)));
    expect([summary.failed, summary.failures.length, bounded(summary, IN_HISTORY).failures.length]).toEqual([
      30, 20, 5,
    ]);
    expect(summary.failures.slice(0, 2)).toEqual([
      { name: "t29", message: "" },
      { name: "t0", message: "", onBase: true },
    ]);
    expect(describeFailures(summary)).toContain("10 more");
  });
});
