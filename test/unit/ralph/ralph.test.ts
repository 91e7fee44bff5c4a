import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { unmetConditions } from "../../../src/core/gates.ts";
import { tasksBlocker } from "../../../src/modes/ralph/blockers.ts";
import { checklistProblem } from "../../../src/modes/ralph/checklist.ts";
import { findCycle, nextTask } from "../../../src/modes/ralph/graph.ts";
import { fromData, fromMarkdown } from "../../../src/modes/ralph/plan-import.ts";
import { mergeGate, ralphRules } from "../../../src/modes/ralph/rules.ts";
import { newRalphWork } from "../../../src/modes/ralph/state.ts";
import { forAll } from "../../support/properties.ts";
import { after, BLOCKED, evidence, newRun } from "../core/checkpoint.ts";

const task = (id, dependsOn = [], scope = null) => ({ id, title: id, dependsOn, scope, red: false, status: "pending" });

describe("importing a plan", () => {
  const graph = ({ plan }) => plan.tasks.map(({ id, dependsOn }) => `${id}<${dependsOn}`);

  it("makes one task of the boxes under a task heading, and reads the validation commands", () => {
    const { plan, skipped } = fromMarkdown(
      "## Validation Commands\n- `npm test` for all\n\n### Task 1: Parse\n- [x] days\n- [ ] weeks\n\n### Task 2: Docs\n- [x] README\n",
    );
    expect(plan.verify).toEqual(["npm test"]);
    expect([plan.tasks, skipped]).toMatchObject([[{ title: "Parse", acceptance: ["weeks"] }], 1]);
  });

  it("takes no box inside a code block for a task", () => {
    expect(fromMarkdown("```\n- [ ] sample\n```\n\n- [ ] real\n").plan.tasks).toMatchObject([{ title: "real" }]);
  });

  it("refuses a checklist over 10,000 lines or 32 levels", () => {
    expect([10_000, 10_001].map((lines) => Boolean(checklistProblem(Array(lines).fill("a").join("\n"))))).toEqual([
      false,
      true,
    ]);
    expect([32, 33].map((levels) => Boolean(checklistProblem(`${"> ".repeat(levels)}a`)))).toEqual([false, true]);
  });

  it("runs open boxes one after the other, and refuses a list with none", () => {
    const imported = fromMarkdown("- [ ] a\n- [x] b\n- [ ] c\n");
    expect([graph(imported), imported.skipped]).toEqual([["task-1<", "task-3<task-1"], 1]);
    expect(fromMarkdown("- [x] a\n").problems).toHaveLength(1);
  });

  it("orders user stories by priority, unless the file has a name or dependencies", () => {
    const userStories = [
      { id: "b", title: "B", priority: 2 },
      { id: "a", title: "A", priority: 1 },
    ];
    expect(graph(fromData({ userStories }))).toEqual(["a<", "b<a"]);
    expect(graph(fromData({ name: "Dates", userStories }))).toEqual(["a<", "b<"]);
  });

  it("runs ungrouped tasks first, then each parallel group after the whole group before", () => {
    const tasks = [2, 1, 1, undefined].map((parallel_group) => ({ title: "t", parallel_group }));
    expect(graph(fromData({ tasks }))).toEqual(["task-4<", "task-2<task-4", "task-3<task-4", "task-1<task-2,task-3"]);
  });
});

describe("the task graph", () => {
  it("names the tasks of a cycle", () => {
    expect(findCycle([task("x", ["a"]), task("a", ["b"]), task("b", ["a"])])).toEqual(["a", "b", "a"]);
  });

  it("starts the longest chain first, and nothing whose files overlap a running task's", () => {
    expect(nextTask([task("a"), task("b"), task("c", ["b"])], new Set()).id).toBe("b");
    expect(nextTask([task("a", [], ["src/"]), task("b", [], ["src/date/"]), task("c")], new Set(["a"])).id).toBe("c");
  });

  it("schedules every task of an acyclic plan, each after its dependencies", () => {
    forAll(fc.array(fc.array(fc.nat(7), { maxLength: 3 }), { maxLength: 8 }), (edges) => {
      const tasks = edges
        .map((to, id) =>
          task(
            `t${id}`,
            to.filter((other) => other < id).map((other) => `t${other}`),
          ),
        )
        .reverse();
      expect(findCycle(tasks)).toBeUndefined();
      const done = new Set();
      for (const _ of tasks) {
        const next = nextTask(tasks, new Set());
        expect(next.dependsOn.every((id) => done.has(id))).toBe(true);
        next.status = "completed";
        done.add(next.id);
      }
      expect(done.size).toBe(tasks.length);
    });
  });
});

describe("a ralph run", () => {
  const planned = after(newRun("ralph", "run", newRalphWork(true)), {
    type: "tasks_planned",
    tasks: [task("a"), task("b", ["a"])],
  });
  const started = after(planned, { type: "attempt_started", task: "a", attempt: 1, base: "base" });
  const rejected = (reason) =>
    after(started, {
      type: "attempt_rejected",
      task: "a",
      attempt: 1,
      commit: "c1",
      rejection: { reason, summary: "week 53" },
    });

  it("shows review in place of run while every busy task is with the reviewer", () => {
    expect(ralphRules.view(started).phase).toBe("run");
    expect(ralphRules.view(after(started, { type: "review_started", task: "a" })).phase).toBe("review");
  });

  it("keeps a rejected attempt's work, unless it could not be merged", () => {
    expect(["checks", "conflict"].map((reason) => rejected(reason).work.tasks[0].commit)).toEqual(["c1", null]);
  });

  it("says why a task is blocked, and gives it fresh attempts on resume", () => {
    const blocked = after(rejected("checks"), { type: "task_blocked", task: "a" }, BLOCKED);
    expect(tasksBlocker(blocked)).toMatchObject({
      reason: "tasks_blocked",
      message: expect.stringContaining("week 53"),
    });
    expect(after(blocked, { type: "resumed", budget: {} }).work.tasks[0]).toMatchObject({
      status: "ready",
      rejected: 1,
      forgiven: 1,
    });
  });

  it("keeps merged tasks through a new plan", () => {
    const merged = after(started, { type: "task_completed", task: "a", commit: "c1", head: "h1" });
    const replanned = after(merged, { type: "revised" }, { type: "tasks_planned", tasks: [task("c")] });
    expect(replanned).toMatchObject({
      head: "h1",
      work: {
        tasks: [
          { id: "a", status: "completed" },
          { id: "c", status: "pending" },
        ],
      },
    });
  });

  it("merges a red task only after a failing test, passing checks and an approving review", () => {
    const proof = [
      evidence("red", "fail", { commit: "tests-only" }),
      evidence("check", "pass"),
      evidence("review", "approve"),
    ];
    const unmet = (records) => unmetConditions(mergeGate({ red: true }), { evidence: records, commit: "base" });
    expect(unmet(proof)).toEqual([]);
    for (const missing of proof) expect(unmet(proof.filter((record) => record !== missing))).toHaveLength(1);
  });
});
