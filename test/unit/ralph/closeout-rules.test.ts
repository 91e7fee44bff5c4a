import { expect, it } from "vitest";
import { criteriaOf, criteriaProblems } from "../../../src/modes/ralph/criteria.ts";
import {
  brokenChecks,
  closingChecks,
  excusableChecks,
  filesOfAll,
  mayProvide,
  planSchema,
} from "../../../src/modes/ralph/plan.ts";
import { planPage } from "../../../src/modes/ralph/screens.ts";

const planOf = (...tasks) =>
  planSchema.parse({ tasks: tasks.map((task, index) => ({ id: `t${index}`, title: "T", ...task })) });
const onBase = (verdict, tests) => ({ kind: "baseline", verdict, tests });

it("numbers a spec's criteria first, and finds those that no task covers", () => {
  const criteria = criteriaOf(["fast"], { criteria: ["fast", "small"] });
  expect(criteria).toEqual(["fast", "small"]);
  expect(criteriaProblems(planOf({ covers: [1, 3] }), criteria)).toEqual([
    "no task covers criterion 2: small",
    "task t0 covers 3, but the criteria end at 2",
  ]);
  expect(criteriaProblems(planOf({}, { covers: [] }), criteria)).toEqual([]);
  expect(planPage(planOf({ covers: [2] }), ["x"], criteria)).toMatch(/1\. fast\n2\. small[\s\S]*Covers criteria: 2/);
});

it("gives a repair the files of all tasks, less what all of them exclude", () => {
  const tasks = [{ files: ["src", "!src/api.js", "!src/db.js"], tests: ["test/a.js"] }, { files: ["src/db.js"] }];
  expect(filesOfAll(planOf(...tasks))).toEqual(["src", "!src/api.js", "test/a.js", "src/db.js"]);
  expect(filesOfAll(planOf(...tasks, {}))).toEqual([]);
});

it("keeps every project check for closeout, and excuses only those that the plan does not name", () => {
  const plan = { ...planOf({ checks: ["lint"] }), verify: ["own"] };
  const failed = [onBase("fail", { failed: 1 }), onBase("fail", "unknown"), onBase("fail", "unknown")];
  expect(closingChecks(plan, ["unit", "lint", "e2e"], failed)).toEqual(["unit", "lint", "e2e", "own"]);
  expect(excusableChecks(plan, ["unit", "lint"])).toEqual(["unit"]);
  expect(brokenChecks(plan, ["unit", "lint", "e2e"], failed)).toEqual(["e2e"]);
});

it("keeps the terms of a run whose base version 0.1 checked", () => {
  expect(closingChecks({ ...planOf({}), verify: ["own"] }, ["unit"], [onBase("fail")])).toEqual(["own"]);
});

it("knows whether a task could supply what a check lacks", () => {
  const may = (files, file) => mayProvide(planOf({ files }), { missing: "x", file });
  expect([may([]), may(["web/package.json"]), may(["ci"], "ci/test.sh"), may(["src"], "ci/test.sh")]).toEqual([
    true,
    true,
    true,
    false,
  ]);
});
