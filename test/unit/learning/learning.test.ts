import { describe, expect, it } from "vitest";
import { hintsFor, statisticsOf } from "../../../src/learning/hints.ts";
import { lessonsOf } from "../../../src/learning/lessons.ts";
import { outcomeOf } from "../../../src/learning/outcome.ts";
import { evidence, newRun } from "../core/checkpoint.ts";

const POLICY = { mode: "ralph", strategy: "plan", backends: { builder: "pi" }, maxWorkers: 3, maxAttempts: 3 };
const tasks = (...counts) => counts.map((count) => ({ count, completed: true }));
const ledger = (...runs) =>
  runs.map((keys, n) => ({
    ...{
      ...POLICY,
      type: "ended",
      run: `r${n}`,
      uid: `u${n}`,
      status: "completed",
      attempts: tasks(1, 1),
      conflicts: 0,
    },
    ...{ costUsd: 1, unpricedCalls: 0, seconds: 60, findings: [], rejections: [], lateFailures: [], ...keys },
  }));
const thrice = (keys) => [keys, keys, keys];
const hints = (...runs) => hintsFor(POLICY, ledger(...runs)).join("\n");

describe("hints", () => {
  it("start at three runs of the mode", () => {
    expect(hints({}, {}, { mode: "integrate" })).toBe("");
    expect(hints({}, {}, { status: "failed" })).toContain("2 of 3");
  });

  it("advise a backend that got 20 points more tasks right at once", () => {
    const compared = (ours, theirs) =>
      hints(
        ...thrice({ attempts: tasks(...ours) }),
        ...thrice({ backends: { builder: "codex" }, attempts: tasks(...theirs) }),
      );
    expect(compared([1, 1, 1, 1, 2], [1])).toContain("--agent codex");
    expect(compared([1, 1, 1, 1, 1, 2], [1])).not.toContain("--agent");
  });

  it("advise fewer workers when half of the runs had conflicts", () => {
    expect(hints({ conflicts: 1 }, { conflicts: 2 }, {}, {})).toContain("--max-workers 1");
    expect(hints({ conflicts: 5 }, {}, {})).not.toContain("--max-workers");
  });

  it("advise more attempts when two tasks succeeded only beyond the limit", () => {
    expect(hints({ attempts: tasks(4, 4) }, {}, {})).toContain("maxAttempts 4");
    expect(hints({ attempts: tasks(4, 3) }, {}, {})).not.toContain("maxAttempts");
  });

  it("leave partly unknown costs out of the median", () => {
    const lines = [
      ...ledger({ costUsd: 2 }, { costUsd: 4 }, { costUsd: 0, unpricedCalls: 1 }),
      { type: "merged", uid: "u0", cleanly: false },
    ];
    expect(statisticsOf(lines)).toMatchObject([{ runs: 3, medianCostUsd: 3, merged: 1, mergedCleanly: 0 }]);
  });
});

describe("lessons", () => {
  const found = (...messages) => ({ findings: messages.map((message) => ({ severity: "minor", message })) });

  it("are noted in two runs, recommended in three and drafted in four, however often one run repeats them", () => {
    const level = (runs) => lessonsOf(ledger(...Array(runs).fill(found("Close handles", "Close handles"))))[0]?.level;
    expect([1, 2, 3, 4, 5].map(level)).toEqual([undefined, "noted", "recommended", "drafted", "drafted"]);
  });

  it("join findings that share 60% of their word stems", () => {
    const lessons = (other) => lessonsOf(ledger(found("Close file handles early"), found(other))).length;
    expect(["Closing file handles late", "Close file streams"].map(lessons)).toEqual([1, 0]);
  });

  it.each([
    ["skill", found("First migrate, then seed")],
    ["rule", found("Close handles")],
    ["check", { lateFailures: ["npm run lint"] }],
    ["skill-edit", { rejections: ["scope"] }],
  ])("propose a %s for %j", (kind, seen) =>
    expect(lessonsOf(ledger(seen, seen))).toMatchObject([{ kind, runs: ["r0", "r1"] }]),
  );
});

describe("a run's ledger line", () => {
  it("has the backends that answered, the tasks begun, and failed closing commands that can be run again", () => {
    const call = (role, adapter, outcome) => ({ type: "agent_finished", call: { role, adapter, outcome } });
    const closing = (verdict, command) => evidence("closeout", verdict, { command });
    const events = [
      call("builder", "codex", "ok"),
      call("builder", "pi", "rate_limit"),
      call("resolver", "pi", "ok"),
      { type: "attempt_rejected", rejection: { reason: "scope" } },
      {
        type: "evidence_recorded",
        evidence: [closing("fail", "lint"), closing("pass", "test"), closing("fail", "login [redacted]")],
      },
    ];
    const work = {
      tasks: [
        { id: "a", status: "completed", attempts: 2, dependsOn: [] },
        { id: "b", status: "pending", attempts: 0, dependsOn: [] },
      ],
    };
    expect(outcomeOf(newRun("ralph", "run", work), events, { strategy: "plan", findings: [] })).toMatchObject({
      backends: { builder: "codex" },
      attempts: tasks(2),
      conflicts: 1,
      rejections: ["scope"],
      lateFailures: ["lint"],
    });
  });
});
