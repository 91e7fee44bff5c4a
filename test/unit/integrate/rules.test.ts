import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { coverageOf, coverageProblems } from "../../../src/modes/integrate/coverage.ts";
import { fatesOf } from "../../../src/modes/integrate/resolution.ts";
import { forAll } from "../../support/properties.ts";

describe("a resolution", () => {
  it.each([
    ["keeps both lines", "x", "x\nconst a = 1", "x\nconst b = 2", "x\nconst a = 1\nconst b = 2", "present present"],
    ["takes theirs", "x", "x\nconst a = 1", "x\nconst b = 2", "x\nconst b = 2", "missing present"],
    [
      "takes ours, with a comment",
      "x",
      "x\nconst a = 1",
      "x\nconst b = 2",
      "x\nconst a = 1\n// merged",
      "present missing",
    ],
    ["weaves two edits of a line", "f()", "f().trim()", "f().sort()", "f().trim().sort()", "altered altered"],
    ["takes the line that holds both", "use(a)", "use(a, b)", "use(a, b, c)", "use(a, b, c)", "altered present"],
    ["finds a third value", "v = 1", "v = 2", "v = 3", "v = 4", "altered altered"],
    ["goes back to the base", "v = 1", "v = 2", "v = 3", "v = 1\n// hm", "missing missing"],
    ["undoes a deletion", "a\nb", "a", "a\nb2", "a\nb2", "missing present"],
    ["keeps a file that one side deleted", "a", undefined, "b", "b", "missing present"],
    ["picks one of two binaries", "\0a", "\0b", "\0c", "\0b", "present missing"],
  ])("that %s", (_, base, ours, theirs, result, expected) => {
    expect(Object.values(fatesOf({ base, ours, theirs, result })).join(" ")).toBe(expected);
  });

  it("that takes one side whole always misses what the other added", () => {
    const lines = (prefix) =>
      fc
        .uniqueArray(fc.nat(20), { minLength: 1 })
        .map((numbers) => numbers.map((n) => `let ${prefix}${n};`).join("\n"));
    forAll(lines("base"), lines("a"), lines("b"), (base, a, b) => {
      const versions = { base, ours: `${base}\n${a}`, theirs: `${base}\n${b}` };
      expect(fatesOf({ ...versions, result: versions.ours })).toEqual({ ours: "present", theirs: "missing" });
      expect(fatesOf({ ...versions, result: `${base}\n${b}\n${a}` })).toEqual({ ours: "present", theirs: "present" });
    });
  });
});

it("names a hunk that no source and no resolution accounts for, a duplicate, and excluded scope", () => {
  const file = (path) => ({ path, from: path, hunks: [{ line: 1, added: ["same"], removed: [] }] });
  const brings = (id, excluded) => ({ source: { id, excluded }, brings: [file("a")], since: [], units: [] });
  const coverage = coverageOf([file("a"), file("stray")], [brings("one", ["a"]), brings("two", [])], []);
  expect(coverageProblems(coverage, [])).toEqual(["stray has an unexpected change"]);
  expect(coverage).toMatchObject({
    duplicates: [{ path: "a", sources: ["one", "two"] }],
    excluded: [{ path: "a", excludedBy: "one" }],
  });
});
