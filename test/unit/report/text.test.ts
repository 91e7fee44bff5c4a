import { expect, it } from "vitest";
import { exhausted, NO_SPEND } from "../../../src/core/budget.ts";
import { DEFAULTS } from "../../../src/core/config.ts";
import { researchLines } from "../../../src/modes/autoresearch/views/terminal.ts";
import { liveLines, nextStep } from "../../../src/report/run.ts";
import { diffLines, unpainted } from "../../../src/report/style.ts";

it.each([
  ["integrate", "kapi pr 1 to propose dev to your main branch, or there: git merge dev"],
  ["skill-eval", undefined],
])("follows a completed %s with %s", (mode, next) => {
  expect(nextStep({ id: "001-a", mode, status: "completed", branch: null })).toBe(next);
});

it("follows a cost cap of nothing with a higher one", () => {
  expect(exhausted(1, { ...DEFAULTS.budget, maxCostUsd: 0 }, NO_SPEND).next).toBe("kapi resume 1 --max-cost 1.00");
});

it("calls a best that measures worse at the end worse", () => {
  const run = { metric: "ms", direction: "lower", baseline: 100, best: 103, experiments: { recent: [] } };
  expect(researchLines(run, 3, unpainted)[0]).toContain("100 → 103 (3.0% worse)");
});

it.each([
  [null, "1m"],
  ["agents", "0s"],
])("shows working time that stands still in a queue (%s)", (queued, time) => {
  const run = {
    mode: "ralph",
    id: "001-a",
    status: "active",
    queued,
    spend: NO_SPEND,
    updatedAt: new Date(0).toISOString(),
  };
  expect(liveLines({ run, workers: [] }, 60_000, unpainted)[0]).toContain(` · ${time} · `);
});

it("tells a diff's headers from changed lines that look like them", () => {
  const file = "diff --git a/q b/q\n--- a/q\n+++ b/q\n@@ -1,2 +1,2 @@\n--- note\n+++ i\n same";
  const kinds = [...Array(4).fill("header"), "removed", "added", "context"];
  expect(diffLines(`${file}\n${file}`).map(({ kind }) => kind)).toEqual([...kinds, ...kinds]);
});
