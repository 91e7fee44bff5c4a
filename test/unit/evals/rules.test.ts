import { expect, it } from "vitest";
import { regressions } from "../../../src/modes/skill-eval/baseline.ts";
import { benchmarkOf } from "../../../src/modes/skill-eval/benchmark.ts";
import { heldOut, roleForCase, withGrades } from "../../../src/modes/skill-eval/trials.ts";
import { html } from "../../../src/text/html.ts";

const scores = (list, well_formed = 1) => ({
  well_formed,
  cases: list.map((score, id) => ({ id: String(id), score, passed: score === 100 })),
});

it.each([
  [scores([80, 80]), []],
  [scores([70, 80]), []],
  [scores([69, 90]), ["case_score"]],
  [scores([74, 74]), ["mean_score"]],
  [scores([74, 74, 100]), ["mean_score"]],
  [scores([80, 80], 0.8), []],
  [scores([80, 80], 0.79), ["well_formed"]],
  [scores([80, null]), ["well_formed"]],
  [scores([80]), ["well_formed"]],
])("holds scores against a baseline of 80 and 80 (%#)", (current, rules) => {
  expect(regressions(scores([80, 80]), current).map(({ rule }) => rule)).toEqual(rules);
});

/** One case, with whether each run passes with the skill and without it. */
function benchmarkOfRuns(given, against) {
  const trials = Object.entries({ given, against }).flatMap(([version, passes]) =>
    passes.map((passed, index) => ({
      version,
      index: 0,
      run: index + 1,
      seconds: 1,
      tokens: 1,
      expectations: [{ text: "It rhymes", passed }],
    })),
  );
  return benchmarkOf({ against: "none" }, [{ id: 1 }], trials, "");
}

it.each([
  [2, true, false, "within_noise", -1, 1],
  [4, true, false, "better", 0.2, 1],
  [4, false, true, "worse", -1, -0.2],
  [10, true, true, "within_noise", -0.23, 0.23],
])("leaves room for doubt when %i pairs are all %s against %s", (pairs, ours, theirs, verdict, low, high) => {
  expect(benchmarkOfRuns(Array(pairs).fill(ours), Array(pairs).fill(theirs)).comparison).toMatchObject({
    verdict,
    interval: { low: expect.closeTo(low), high: expect.closeTo(high) },
  });
});

it("calls a gain that comes and goes noise, and its assertion flaky", () => {
  const { comparison, notes, run_summary } = benchmarkOfRuns([true, false, true], [false, false, false]);
  expect([run_summary.delta.pass_rate, comparison.verdict]).toEqual(["+0.67", "within_noise"]);
  expect(notes[1]).toMatch(/^Flaky: "It rhymes"/);
});

it("holds out two cases in five, of both kinds of query", () => {
  const cases = Array.from({ length: 10 }, (_, index) => ({ prompt: `Query ${index}`, should_trigger: index < 5 }));
  expect(heldOut(cases).map((index) => cases[index].should_trigger)).toEqual([false, false, true, true]);
});

it("takes a grader's rulings in any order, and a missing one as an error", () => {
  const trial = { expectations: [], ungraded: ["a", "b"] };
  const [a, b] = [
    { text: "a", passed: true },
    { text: "b", passed: false },
  ];
  expect(withGrades(trial, [b, a]).expectations).toEqual([a, b]);
  expect(withGrades(trial, [b, { ...a, text: "A, reworded" }]).expectations).toEqual([a, b]);
  for (const rulings of [[a], [a, a]])
    expect(withGrades(trial, rulings)).toMatchObject({ expectations: [], error: expect.any(String) });
});

it("escapes every value but its own markup", () => {
  expect(String(html`<p title="${'"'}">${["<", html`<br>`, 0, false, "\0"]}</p>`)).toBe(
    '<p title="&#34;">&#60;<br>0\ufffd</p>',
  );
});

it("gives a case to the reviewer only when it asks something of a review", () => {
  expect([[], ["Off by one"]].map((forbidden_findings) => roleForCase({ forbidden_findings }))).toEqual([
    "subject",
    "reviewer",
  ]);
});
