import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { baselineOf, regressions } from "../../../src/modes/skill-eval/baseline.ts";
import { benchmarkOf } from "../../../src/modes/skill-eval/benchmark.ts";
import { evalsSchema } from "../../../src/modes/skill-eval/cases.ts";
import { benchmarkPage, htmlReport, junitReport } from "../../../src/modes/skill-eval/reports.ts";
import { bestVersion } from "../../../src/modes/skill-eval/rules.ts";
import { runnerFor } from "../../../src/modes/skill-eval/runners.ts";
import { checkReview, heldOut, withGrades } from "../../../src/modes/skill-eval/trials.ts";
import { forAll } from "../../support/properties.ts";
import { after, newRun } from "../core/checkpoint.ts";

/** One case, with a letter for each run of each side: p passes, f fails and e breaks. */
function benchmark(given: string, against: string) {
  const trials = Object.entries({ given, against }).flatMap(([version, runs]) =>
    [...runs].map((letter, run) => ({
      ...{ version, index: 0, run: run + 1, seconds: 1, tokens: 10 },
      ...(letter === "e"
        ? { expectations: [], error: "Crashed." }
        : { expectations: [{ text: "a < b", passed: letter === "p", evidence: "" }] }),
    })),
  );
  return benchmarkOf({ name: "style", against: "none", runs: given.length }, [{ id: 1 }], trials, "now");
}

describe("cases", () => {
  it("refuses a case with nothing to check, or two checks in one assertion", () => {
    const accepts = (keys) => evalsSchema.safeParse({ evals: [{ id: 1, prompt: "Go", ...keys }] }).success;
    expect([{}, { assertions: [{ command: "a", tool: "b" }] }, { expected_output: "A log" }].map(accepts)).toEqual([
      false,
      false,
      true,
    ]);
  });

  it.each([
    ["#!/usr/bin/env ruby\nrequire('a')", /^\.\//, "ruby"],
    ['require("assert")', /^node .*\.cjs$/, "node"],
    ['import a from "a"', /^node .*\.mjs$/, "node"],
    ["import a\ndef test_a(): pass", /^python3 -m pytest /, "pytest"],
    ["from a import b", /^python3 \S+$/, "python3"],
    ["test -s a", /^bash -e /, "bash"],
  ])("picks the runner for the hidden test %j", (code, command, needs) => {
    expect(runnerFor(code)).toMatchObject({
      command: expect.stringMatching(command),
      probe: expect.stringContaining(needs),
    });
  });

  it("matches findings by message or file, in any letter case", () => {
    const item = {
      required_findings: ["sql", "DB.ts", "leak"],
      forbidden_findings: ["injection"],
      required_verdict: "revise",
    };
    const checked = checkReview(item, { verdict: "revise", findings: [{ message: "SQL injection", file: "db.ts" }] });
    expect(checked.map(({ passed }) => passed)).toEqual([true, true, false, false, true]);
  });

  it("pairs the grader's rulings by text, and breaks the run if one is missing", () => {
    const trial = { expectations: [], ungraded: ["a", "b"] };
    const rulings = [
      { text: "b", passed: true },
      { text: "a", passed: false },
    ];
    expect(withGrades(trial, rulings).expectations).toEqual(rulings.toReversed());
    expect(withGrades(trial, rulings.slice(1))).toMatchObject({ expectations: [], error: expect.any(String) });
  });

  it("holds out 40% of the cases, whatever their order in the file", () => {
    forAll(fc.uniqueArray(fc.nat(99), { minLength: 2 }), (numbers) => {
      const held = (list) => heldOut(list.map((n) => ({ prompt: `Case ${n}` }))).map((index) => list[index]);
      expect(held(numbers)).toHaveLength(Math.round(numbers.length * 0.4));
      expect(held(numbers.toReversed())).toEqual(held(numbers));
    });
  });
});

describe("results", () => {
  it.each([
    ["ppp", "fff", "within_noise"],
    ["pppp", "ffff", "better"],
    ["ffff", "pppp", "worse"],
    ["pe", "ff", "unmeasured"],
  ])("takes %s against %s as %s, since a clean sweep needs four pairs", (given, against, verdict) => {
    expect(benchmark(given, against).comparison.verdict).toBe(verdict);
  });

  it("counts a broken run in no mean, and as an error in JUnit", () => {
    const result = benchmark("pfe", "fff");
    expect(result.run_summary.with_skill.pass_rate.mean).toBe(0.5);
    expect(result.runs[2].result.pass_rate).toBeNull();
    expect(benchmarkPage(result)).toContain("| eval-1 | 50 | 0 |");
    expect(junitReport(result)).toContain('name="style.with_skill" tests="3" failures="1" errors="1"');
  });

  it("writes no prompt, response or assertion as markup", () => {
    const result = benchmark("f", "f");
    const text = htmlReport(result, ["<script>prompt"], ["<script>response", ""]);
    expect(text).toMatch(/prompt.*script&#62;response/s);
    expect(text + junitReport(result)).not.toMatch(/<script|a < b/);
  });
});

describe("baselines", () => {
  const baseline = (scores, well_formed = 1, passed = true) => ({
    well_formed,
    cases: scores.map((score, id) => ({ id: String(id), score, passed })),
  });

  it.each([
    ["a case loses 10, and the mean 5", baseline([80, 90], 0.8), []],
    ["a case loses 11", baseline([79, 100]), ["case_score"]],
    ["the mean loses 6 beside an easy new case", baseline([84, 84, 100]), ["mean_score"]],
    ["passing cases fail", baseline([90, 90], 1, false), ["pass_to_fail", "pass_to_fail"]],
    ["under 80% of runs are well formed", baseline([90, 90], 0.79), ["well_formed"]],
    ["a case is removed", baseline([90]), ["well_formed"]],
  ])("judges a check in which %s", (_, current, rules) => {
    expect(regressions(baseline([90, 90]), current).map(({ rule }) => rule)).toEqual(rules);
  });

  it("passes a case only when most of its runs do", () => {
    expect(["ppf", "pf"].map((runs) => baselineOf(benchmark(runs, "")).cases[0].passed)).toEqual([true, false]);
  });
});

describe("improving a skill", () => {
  it("holds the last kept revision as the best, and feedback open until one is kept", () => {
    const judged = (round, kept) => ({ type: "revision_judged", round: { version: `round-${round}`, kept } });
    const revised = after(
      newRun("skill-eval", "propose", { improve: 3, roundsLeft: 0, rounds: [] }),
      { type: "revised" },
      judged(1, false),
    );
    expect(revised).toMatchObject({ phase: "improve", work: { roundsLeft: 2, feedbackOpen: true } });
    const { work } = after(revised, judged(2, true), judged(3, false));
    expect([bestVersion(revised.work), bestVersion(work), work.feedbackOpen]).toEqual(["given", "round-2", false]);
  });
});
