import { describe, expect, it } from "vitest";
import { planSchema } from "../../../src/modes/ralph/plan.ts";
import { fromData, fromMarkdown } from "../../../src/modes/ralph/plan-import.ts";

const translate = (...lines) => fromMarkdown(["# Kiln log", ...lines].join("\n"));

function read(...lines) {
  const { plan, problems, leftOut, skipped } = {
    plan: {},
    problems: undefined,
    leftOut: [],
    skipped: 0,
    ...translate(...lines),
  };
  expect(problems).toBeUndefined();
  const { tasks, criteria } = planSchema.parse(plan);
  const left = leftOut.map(({ item, reason }) => `${item} (${reason})`);
  return { titles: tasks.map(({ title }) => title), criteria, left, skipped };
}

const NO_TASK = "a section that looks like work, and gave no task";

describe.each(["Acceptance criteria", "Manual testing", "检查清单"])("where the only boxes are under %s", (name) => {
  const checks = [`## ${name}`, "- [ ] A firing shows"];

  it.each([
    ["subsections", ["## Proposed changes", "### Store", "Add a table.", "### Page", "List it."], ["Store", "Page"]],
    ["a numbered list", ["## 3. Build order", "1. Store", "2. Page"], ["Store", "Page"]],
    [
      "bold phases",
      ["**Phase 1: Store**", "A table.", "", "**Phase 2: Page**", "A list."],
      ["Phase 1: Store", "Phase 2: Page"],
    ],
  ])("takes %s for the tasks", (_, work, titles) => {
    expect(read(...work, ...checks)).toMatchObject({ titles, criteria: ["A firing shows"], left: [] });
  });

  it.each([
    ["a table", ["## Tasks", "| Who | What |", "|---|---|", "| Ana | Store |"]],
    ["a code block", ["## Implementation order", "```", "1. Store", "```"]],
    ["prose", ["## Idea", ...Array(11).fill("Keep each firing.")]],
  ])("refuses work in %s", (_, work) => {
    expect(translate(...work, ...checks)).toEqual({
      problems: [expect.stringMatching(/only check/)],
      hasNoTasks: true,
    });
  });

  it("takes the boxes if there is nothing else", () => {
    expect(read("For the spring release.", ...checks).titles).toEqual(["A firing shows"]);
  });
});

it("takes a phase's list for its work, and the boxes labelled as tests for its criteria", () => {
  expect(read("## Phase 1: Store", "- Add a table", "", "**Tests:**", "- [ ] It loads").titles).toEqual([
    "Phase 1: Store",
  ]);
});

it("lists each section of work that gave no task", () => {
  expect(
    read(
      "## 1. Store",
      "- [ ] 1.1 Table",
      "## 2. Page",
      "List them.",
      "## Remaining work",
      "Export.",
      "## Risks",
      "Heat.",
    ),
  ).toMatchObject({
    titles: ["1.1 Table"],
    left: [`line 4: 2. Page (${NO_TASK})`, `line 6: Remaining work (${NO_TASK})`],
  });
  expect(
    read("## Now", "### Phase 1: Store", "A table.", "An index.", "## Also", "### Step 1: Page", "A list.").left,
  ).toEqual([`line 7: Step 1: Page (${NO_TASK})`]);
});

it("takes a numbered step with no box from among steps with boxes", () => {
  expect(read("## Phase 1", "### 1.1 Store", "- [ ] Table", "### 1.2 Page", "List them.").titles).toEqual([
    "Table",
    "1.2 Page",
  ]);
});

it("takes no task from an overview among numbered steps", () => {
  const lines = ["## Phase 1", "### 1. Overview", "Why.", "### 2. Store", "- [ ] Table"];
  expect(read(...lines)).toMatchObject({ titles: ["Table"], left: [] });
});

it("leaves out next steps beside open phases, and takes them once the phases are finished", () => {
  const plan = (mark) => [
    "## Phase 1",
    `- [${mark}] Store`,
    "## Phase 2",
    `- [${mark}] Page`,
    "## Next steps",
    "- [ ] Begin",
  ];
  expect(read(...plan(" "))).toMatchObject({
    titles: ["Store", "Page"],
    left: ["line 7: Begin (a list of next steps, beside phases that are still open)"],
  });
  expect(read(...plan("x")).titles).toEqual(["Begin"]);
});

it("does not call a plan finished while a section of work is unread", () => {
  expect(translate("## Changes", "Add a table.", "## Self-review", "- [x] Spelling")).toEqual({
    problems: [expect.stringContaining('"line 2: Changes"')],
    hasNoTasks: true,
  });
});

it.each([
  [["Status: Phases 1-2 complete", "## Phase 1: A", "## Phase 2: B"], 2],
  [["## Completed", "### Phase 1: A"], 1],
  [["## Phase 1: A (shipped 2026-01-05)"], 1],
  [["## Phase 1: A", "**Status**: ✅ Fixed"], 1],
  [["## Phase 1: A", "Status: done except the index"], 0],
  [["Start once Phase 1 is complete.", "## Phase 1: A"], 0],
])("reads progress from %j", (lines, skipped) => {
  expect(read(...lines, "## Phase 3: C").skipped).toBe(skipped);
});

it.each(["4.1 Phase 1: Store", "Setup + Phase A", "M1: Store", "1단계: Store"])("takes %s for a phase", (title) => {
  expect(read(`## ${title}`, "A table.").titles).toEqual([title]);
});

it("takes a phase's numbered steps, though only one has boxes", () => {
  const lines = ["## Phase 1", "### 1.1 Store", "A table.", "### 1.2 Page", "- [ ] List", "### 1.3 Export", "CSV."];
  expect(read(...lines).titles).toEqual(["1.1 Store", "List", "1.3 Export"]);
});

it("lists a numbered list that stands beside the phases", () => {
  expect(read("## Order", "### Groundwork", "1. Branch", "### Phase 1", "A table.").left).toEqual([
    `line 3: Groundwork (${NO_TASK})`,
  ]);
});

it("takes no task from a tracker that repeats the task headings", () => {
  expect(read("## Phase 1", "### T001: Store", "## Progress", "### Phase 1", "- [ ] T001 Store")).toMatchObject({
    titles: ["Store"],
    left: ["line 6: T001 Store (outside every task's section)"],
  });
});

it("reads a Task Master tag that is a bare list", () => {
  expect(fromData({ master: [{ id: 1, title: "Store", status: "pending" }] })).toMatchObject({
    format: "Task Master, tag master",
    plan: { tasks: [{ title: "Store" }] },
  });
});
