import { describe, expect, it } from "vitest";
import { read } from "./read-plan.ts";

/** For each task, the ids of the items in it. */
function joins(...lines) {
  return read(...lines).tasks.map(({ id, details, red }) => {
    const parts = [...details.matchAll(/^\*\*([\w.-]+): /gm)].map(([, part]) => part.replace("task-", ""));
    return (parts.join("+") || id.replace("task-", "")) + (red ? " red" : "");
  });
}

const boxes = (...titles) => titles.map((title, index) => `- [ ] T${index + 1} ${title}`);

describe("tests that come before their code, though the plan does not say that they fail", () => {
  it.each([
    [
      "a shared file name",
      ["Write tests in test/cone.test.js", "Add a glaze", "Implement src/cone.js", "Add a page"],
      ["T1+T2+T3", "T4"],
    ],
    ["a shared class name", ["Add a glaze", "Unit tests for ConeTable", "Create ConeTable"], ["T1", "T2+T3"]],
    ["a stated dependency", ["Write tests for cones", "Add a table (depends on T1)", "Add a page"], ["T1+T2", "T3"]],
    [
      "a line that says they now pass",
      ["Write integration test for cones", "Add a table", "Make T1 pass", "Add a page"],
      ["T1+T2+T3", "T4"],
    ],
    [
      "a subject that the code before them lacks",
      ["Add the cone table", "Write tests for cone commands", "Implement AddConeCommand"],
      ["T1", "T2+T3"],
    ],
    ["the mark TDD, in Korean", ["모델 정의", "TDD — 저장소 테스트 작성", "저장소 구현"], ["T1", "T2+T3"]],
    [
      "a shared subject",
      ["Contract test for GET /cones", "Implement the query", "Add the cones route", "Add a page"],
      ["T1+T2+T3", "T4"],
    ],
  ])("are joined by %s", (_, titles, expected) => {
    expect(joins("## Phase 1", ...boxes(...titles))).toEqual(expected);
  });

  it("are joined to the rest of their story if they have a section", () => {
    const [test, back, front] = boxes("Contract test for export", "Add the service", "Add the button");
    expect(joins("## Phase 1", "### Tests for US1", test, "### Backend", back, "### Frontend", front)).toEqual([
      "T1+T2+T3",
    ]);
  });

  it.each([
    ["their code is earlier", ["Create ConeTable", "Unit tests for ConeTable", "Create ConeTable's index"]],
    ["only docs follow", ["Add tests for cones", "Create docs for cones"]],
    ["they are only fixtures", ["Create test fixtures for cones", "Implement cones"]],
  ])("stand alone if %s", (_, titles) => {
    expect(joins("## Phase 1", ...boxes(...titles))).toHaveLength(titles.length);
  });

  it("are not joined to the next phase", () => {
    const [test, code] = boxes("Write tests in test/cone.test.js", "Implement src/cone.js");
    expect(joins("## Phase 1", test, "## Phase 2", code)).toEqual(["T1", "T2"]);
  });
});

it("joins failing tests to every item that they name", () => {
  expect(joins(...boxes("Write failing tests, for T2 and T3", "Add a form", "Add a page", "Add help"))).toEqual([
    "T1+T2+T3 red",
    "T4",
  ]);
});

it.each([
  ["## Phase 1", "Audit whether tests were failing before the implementation", "Add a page"],
  ["## Phase 5: Polish", "Write failing browser tests", "Run the linter"],
])("joins nothing under %j to %j", (heading, ...titles) => {
  expect(joins(heading, ...boxes(...titles))).toEqual(["T1", "T2"]);
});

it("joins a TDD phase to the implementation phase after it", () => {
  const [test, code] = boxes("Contract test for cones", "Add a table");
  expect(joins("## Phase 1: Cones (TDD)", test, "## Phase 2: Cone implementation", code)).toEqual(["T1+T2 red"]);
});

it("puts tests that are too many to join after their code, and before the closing check", () => {
  const code = Array.from({ length: 11 }, (_, index) => `Add part ${index}`);
  const [test, ...rest] = boxes(
    "Write failing tests",
    "Unit tests for ConeTable",
    ...code,
    "Create ConeTable",
    "Run all tests",
  );
  expect(joins("## Phase 1", "### Tests", test, "### Implementation", ...rest).slice(-4)).toEqual([
    "T14",
    "T1",
    "T2",
    "T15",
  ]);
});

it("keeps an item that runs moved tests after them", () => {
  const code = Array.from({ length: 12 }, (_, index) => `Add part ${index}`);
  const [test, ...rest] = boxes("Write failing tests", "Make T1 pass", ...code);
  expect(joins("## Phase 1", "### Tests", test, "### Implementation", ...rest).slice(-2)).toEqual(["T1", "T2"]);
});

describe("a task heading", () => {
  const tasks = (...bodies) => bodies.flatMap(([title, ...body], index) => [`## Task ${index + 1}: ${title}`, ...body]);
  const later = [["Script"], ["Update the tests", "Expected: all tests PASS"], ["Guide"]];

  it.each([
    "Expected: tests 2-3 may fail",
    "Expected: PASS, but one test still fails",
    "Expected: Errors about imports",
    "The app will not build yet",
  ])("that ends with %j is joined up to the task that repairs it", (outcome) => {
    expect(joins(...tasks(["Template", outcome, "**Step 4: Commit**"], ...later))).toEqual(["1+2+3", "4"]);
  });

  it.each([
    [["Expected: FAIL", "**Step 3: Add the table**"]],
    [["Expected: FAIL", "Expected: PASS"]],
    [["Expected: PASS. If it fails, look at the log"]],
    [["Expected: 2 failures, which are pre-existing"]],
    [["```js", "expect(status).toBe(FAILED);", "```"]],
  ])("stands alone with %j", (body) => {
    expect(joins(...tasks(["Template", ...body], ...later))).toHaveLength(4);
  });

  it("is joined to one that fixes the build after it", () => {
    expect(joins(...tasks(["Rename the type"], ["Fix all compilation errors"], ["Guide"]))).toEqual(["1+2", "3"]);
  });

  it.each([
    ["says that all pass", ["Store", "Expected: 5/5 pass"], ["Guide"]],
    ["is their implementation", ["Export: implementation"], ["Guide"]],
    ["comes before a task with failing tests of its own", ["Store"], ["Page", "Expected: FAIL", "Expected: PASS"]],
  ])("of failing tests is joined up to the task that %s", (_, second, third) => {
    const tests = ["Export: tests first", "Create `test/export.test.js`.", "Expected: FAIL"];
    expect(joins(...tasks(tests, second, third))).toEqual(["1+2 red", "3"]);
  });
});
