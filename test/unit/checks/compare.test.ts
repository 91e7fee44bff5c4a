import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isExcused, isRed, recovered, regressions, steadyResult } from "../../../src/checks/compare.ts";
import { forAll } from "../../support/properties.ts";

const pass = (id) => ({ id, status: "passed" });
const fail = (id, more = {}) => ({ id, status: "failed", message: "1 != 2", ...more });
const unloadable = (id, message) => fail(id, { message, loadFailure: true });
const ran = (tests, { exitCode = tests.some(({ status }) => status === "failed") ? 1 : 0, errors = [] } = {}) => ({
  exitCode,
  report: { runners: ["TAP"], tests, errors },
});
const NONE = new Set();

describe("a failing check", () => {
  const base = ran([pass("a"), fail("old"), unloadable("gpu.py", "No module named torch, line 3")]);

  it.each([
    ["the same failures", [pass("a"), fail("old"), unloadable("gpu.py", "No module named torch, line 4")]],
    ["fewer failures", [pass("a"), fail("old")]],
    ["an old failure with another message", [pass("a"), fail("old", { message: "3 != 2" })]],
  ])("is excused for %s", (_, tests) => expect(isExcused(ran(tests), base, NONE)).toBe(true));

  it.each([
    ["a test that passed on the base", ran([fail("a"), fail("old")])],
    ["a new test", ran([pass("a"), fail("old"), fail("new")])],
    ["an error beside the tests", ran([pass("a"), fail("old")], { errors: ["Coverage is below 90%"] })],
    ["another exit code", ran([pass("a"), fail("old")], { exitCode: 2 })],
    ["a time-out", ran([pass("a"), fail("old")], { exitCode: null })],
    ["output that cannot be read", { exitCode: 1 }],
    ["no failed test", ran([pass("a")], { exitCode: 1 })],
    ["a file that now fails to load for another reason", ran([pass("a"), unloadable("gpu.py", "invalid syntax")])],
    ["an old failure that is now a syntax error", ran([pass("a"), fail("old", { message: "SyntaxError: }" })])],
    ["a suite in which nothing loads", ran([unloadable("gpu.py", "No module named torch, line 3")])],
  ])("is not excused for %s", (_, now) => expect(isExcused(now, base, NONE)).toBe(false));

  it("is not excused for a test that an earlier task had fixed", () => {
    expect(isExcused(ran([pass("a"), fail("old")]), base, new Set(["old"]))).toBe(false);
  });

  it("is excused when the exit code counts the failures, as Mocha's does", () => {
    expect(isExcused(ran([fail("x")]), ran([fail("x"), fail("y")], { exitCode: 2 }), NONE)).toBe(true);
  });

  it("is excused exactly when its failures are among the base's", () => {
    const ids = fc.uniqueArray(fc.constantFrom(..."abcdef"), { minLength: 1 });
    forAll(ids, ids, (now, before) =>
      expect(isExcused(ran(now.map((id) => fail(id))), ran(before.map((id) => fail(id))), NONE)).toBe(
        now.every((id) => before.includes(id)),
      ),
    );
  });
});

it("finds a broken test behind exit code 0", () => {
  const now = ran([fail("a"), fail("old")], { exitCode: 0 });
  expect(regressions(now, ran([pass("a"), fail("old")])).map(({ id }) => id)).toEqual(["a"]);
});

it("takes a test that passed in either of two runs for flaky, so that it excuses nothing", () => {
  const [first, second] = [ran([fail("a"), pass("b"), fail("old")]), ran([pass("a"), fail("b"), fail("old")])];
  expect(recovered(first, second)).toEqual(["a"]);
  expect(isExcused(second, steadyResult(first, second), NONE)).toBe(false);
  expect(isExcused(ran([fail("old")]), steadyResult(first, second), NONE)).toBe(true);
});

it.each([
  ["a test that the change fixes", ran([fail("new")]), ran([pass("new")]), true],
  ["a file that cannot import the change", ran([unloadable("a.js", "no export")]), ran([pass("a.js > new")]), true],
  ["a build that fails before any test", { exitCode: 2 }, ran([pass("new")]), true],
  ["a failure that cannot be read", { exitCode: 1 }, { exitCode: 0 }, true],
  ["an old failure alone", ran([fail("old"), pass("new")]), ran([fail("old"), pass("new")]), false],
  ["a file that loads in neither", ran([unloadable("gpu.py", "x")]), ran([unloadable("gpu.py", "x")]), false],
  ["a failure that the change only hides", ran([fail("new")]), ran([{ id: "new", status: "skipped" }]), false],
  ["a linter's complaint after passing tests", ran([pass("new")], { exitCode: 1 }), ran([pass("new")]), false],
])("tells whether %s is red", (_, alone, withChange, red) => expect(isRed(alone, withChange)).toBe(red));
