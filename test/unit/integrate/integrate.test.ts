import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { unmetConditions } from "../../../src/core/gates.ts";
import { coverageOf, coverageProblems } from "../../../src/modes/integrate/coverage.ts";
import { mergeOrder } from "../../../src/modes/integrate/order.ts";
import { fatesOf } from "../../../src/modes/integrate/resolution.ts";
import { integrateRules } from "../../../src/modes/integrate/rules.ts";
import { checksOfPlan, describeCoverage, matrixPage, mergePlanPage } from "../../../src/modes/integrate/screens.ts";
import { conflictsBetween, newIntegrateWork } from "../../../src/modes/integrate/state.ts";
import { forAll } from "../../support/properties.ts";
import { after, evidence, newRun, terms } from "../core/checkpoint.ts";

const source = (id, keys = {}) => ({
  id,
  goal: id,
  commit: id,
  checks: [],
  units: [],
  criteria: [],
  excluded: [],
  ...keys,
});

describe("the merge plan", () => {
  const plan = {
    sources: [
      source("a", { checks: ["npm test", "make lint"] }),
      source("b", { benchmark: { script: "node bench.js" } }),
    ],
    conflicts: [
      { between: ["a", "b"], files: ["x.ts", "y.ts"] },
      { between: ["dev", "a"], files: ["x.ts"] },
    ],
    accepted: ["logo.png"],
  };

  it("puts the fewest conflicts first, then the oldest", () => {
    expect(mergeOrder(["a", "b", "d", "c"], plan.conflicts)).toEqual(["d", "c", "b", "a"]);
  });

  it("shows each pair's conflicts from both sides", () => {
    expect([conflictsBetween(plan, "b", "a"), conflictsBetween(plan, "b", "dev")]).toEqual([
      ["x.ts", "y.ts"],
      undefined,
    ]);
    expect(matrixPage(plan)).toContain("| a | 1 file |  | 2 files |\n| b | clean | 2 files |  |");
  });

  it("lists every command that will run, each once, and every accepted file", () => {
    expect(checksOfPlan(plan, ["npm test"])).toEqual(["npm test", "make lint"]);
    const text = mergePlanPage(
      { plan, target: null, notes: [] },
      terms({ commands: { baseSetup: ["npm ci"], verify: ["tsc"] } }),
    );
    for (const fact of ["npm ci", "tsc", "make lint", "node bench.js", "logo.png"]) expect(text).toContain(fact);
  });
});

describe("a resolution", () => {
  const sides = { base: "run()\n", ours: "run(cache)\n", theirs: "run(retry)\n" };

  it("drops the side whose words are gone, and alters a side that it rewrites", () => {
    expect(fatesOf({ ...sides, result: sides.ours })).toEqual({ ours: "present", theirs: "missing" });
    expect(fatesOf({ ...sides, result: "run(cache, retry)\n" })).toEqual({ ours: "altered", theirs: "altered" });
    expect(fatesOf({ ...sides, result: undefined })).toEqual({ ours: "missing", theirs: "missing" });
  });

  it("keeps both sides when it holds all their added lines, in any order", () => {
    forAll(fc.shuffledSubarray(["base", "one", "two", "three"], { minLength: 4 }), (lines) => {
      expect(
        fatesOf({ base: "base", ours: "base\none\ntwo", theirs: "base\nthree", result: lines.join("\n") }),
      ).toEqual({ ours: "present", theirs: "present" });
    });
  });
});

describe("coverage", () => {
  const delta = (path, added, removed = []) => ({ path, from: path, hunks: [{ line: 3, added, removed }] });
  const change = delta("a.ts", ["cache()"]);
  const deltas = (id, since = [], keys = {}) => ({
    source: source(id, keys),
    brings: [change],
    since,
    units: [{ unit: { id: "t1", title: "Cache" }, changes: [change] }],
  });

  it("stops at a change that no source or resolution made", () => {
    expect(coverageProblems(coverageOf([change], [deltas("a")], []), [])).toEqual([]);
    const coverage = coverageOf([change, delta("stray.ts", ["leak()"])], [deltas("a")], []);
    expect(coverageProblems(coverage, [])).toEqual([expect.stringContaining("stray.ts")]);
    expect(describeCoverage(coverage)).toContain("stray.ts:3");
  });

  it("stops at dropped work, unless the user accepted that file", () => {
    const coverage = coverageOf(
      [],
      [deltas("a", [delta("a.ts", [], ["cache()"])])],
      [{ resolution: { files: ["a.ts"], dropped: ["a.ts"] } }],
    );
    expect(coverageProblems(coverage, [])).toEqual([expect.stringContaining("t1")]);
    expect(coverageProblems(coverage, ["a.ts"])).toEqual([]);
  });

  it("names duplicate changes, and changes to what a source excluded", () => {
    expect(coverageOf([change], [deltas("a"), deltas("b", [], { excluded: ["a.ts"] })], [])).toMatchObject({
      duplicates: [{ path: "a.ts", sources: ["a", "b"] }],
      excluded: [{ path: "a.ts", excludedBy: "b" }],
    });
  });
});

describe("an integration", () => {
  const merged = after(
    newRun("integrate", "consensus", newIntegrateWork(["a", "b"])),
    { type: "merge_started", target: "dev1" },
    { type: "source_merged", merge: { source: "a", onto: "dev1", commit: "m1" } },
    { type: "source_merged", merge: { source: "b", onto: "m1", commit: "m2", resolution: { files: ["x.ts"] } } },
  );

  it.each([
    ["conflict", "merge", "m1"],
    ["verification", "verify", "m2"],
    ["scope", "plan", "m2"],
    ["intent", "consensus", "m2"],
  ])("returns an objection about %s to %s", (cause, phase, head) => {
    expect(after(merged, { type: "consensus_ended", verdict: "revise", cause, objections: [] })).toMatchObject({
      phase,
      head,
      work: { rounds: 1 },
    });
  });

  it("undoes a rejected resolution, and keeps the merges before it", () => {
    const { sources } = integrateRules.view(
      after(merged, { type: "resolution_rejected", source: "b", objections: [] }),
    );
    expect(sources).toMatchObject([
      { id: "a", merged: true },
      { id: "b", merged: false },
    ]);
  });

  it("merges everything again when dev has moved", () => {
    expect(after(merged, { type: "dev_moved_meanwhile" })).toMatchObject({
      phase: "merge",
      work: { merges: [], devMoves: 1 },
    });
  });

  it("moves dev only with checks, coverage, reviewer and arbiter all agreed on that commit", () => {
    const proof = [
      evidence("closeout", "pass"),
      evidence("coverage", "pass"),
      evidence("review", "approve"),
      evidence("consensus", "approve"),
    ];
    const facts = {
      files: { "merge-plan.json": "a", "merge-plan.md": "b" },
      approvals: [{ kind: "approve_merge_plan", covers: {} }],
      commit: "base",
    };
    const unmet = (stale) =>
      unmetConditions(integrateRules.gates.land, {
        ...facts,
        evidence: proof.map((record) => (record === stale ? { ...record, commit: "old" } : record)),
      });
    expect(unmet()).toEqual([]);
    for (const stale of proof) expect(unmet(stale)).toHaveLength(1);
  });
});
