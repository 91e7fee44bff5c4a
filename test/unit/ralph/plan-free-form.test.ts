import { describe, expect, it } from "vitest";
import { fromData } from "../../../src/modes/ralph/plan-import.ts";
import { read, translate } from "./read-plan.ts";

const NO_TASK = "a section that looks like work, and gave no task";

describe.each(["Acceptance criteria", "Manual testing", "检查清单", "成功基準"])(
  "where the only boxes are under %s",
  (name) => {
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
        mayBeMisread: true,
      });
    });

    it("takes the boxes if there is nothing else", () => {
      expect(read("For the spring release.", ...checks).titles).toEqual(["A firing shows"]);
    });
  },
);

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
  expect(read("## Phase 1: Store", "- [ ] 1.1 Table", "## Phase 2: Page", "A list.").left).toEqual([
    "line 4: Phase 2: Page (a phase with no box)",
  ]);
});

it("takes a phase as one task if a part of its work has no box, unless it has too many boxes for that", () => {
  const phase = (boxes) => ["## Phase 1", "### 1.1 Store", ...boxes, "### 1.2 Page", "List them."];
  expect(read(...phase(["- [ ] Table"])).tasks).toMatchObject([
    { title: "Phase 1", acceptance: ["Table"], details: expect.stringContaining("List them.") },
  ]);
  const tables = Array.from({ length: 31 }, (_, index) => `Table ${index}`);
  expect(read(...phase(tables.map((title) => `- [ ] ${title}`))).titles).toEqual([...tables, "1.2 Page"]);
  expect(read(...phase(["- [x] Table"])).titles).toEqual(["1.2 Page"]);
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
    mayBeMisread: true,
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

it.each(["4.1 Phase 1: Store", "Setup + Phase A", "M1: Store", "Priority 1: Store", "1단계: Store"])(
  "takes %s for a phase",
  (title) => {
    expect(read(`## ${title}`, "A table.").titles).toEqual([title]);
  },
);

it("names a numbered list that stands beside the phases", () => {
  expect(translate("## Order", "### Groundwork", "1. Branch", "### Phase 1", "A table.")).toMatchObject({
    contextOnly: ["line 3: Groundwork"],
  });
});

it("takes a step and a phase of the same number for two tasks", () => {
  expect(
    read("## Now", "### Phase 1: Store", "A table.", "An index.", "## Also", "### Step 1: Page", "A list.").titles,
  ).toEqual(["Phase 1: Store", "Step 1: Page"]);
});

it.each(["Phase 2 design decisions", "Future roadmap\n### Phase 3: Export"])("takes no task from %j", (title) => {
  expect(read(`## ${title}`, "Some words.", "## Task 1: Store").titles).toEqual(["Store"]);
});

it("leaves out a struck box with a tag before it", () => {
  expect(read("- [ ] 1.1 **DROPPED** ~~Fax~~ - too old", "- [ ] 1.2 Use ~~fax~~ - mail").titles).toEqual([
    "1.2 Use ~~fax~~ - mail",
  ]);
});

it.each([
  [["Add a table.", "### Audit"], ["Phase 1"]],
  [["### Changes", "Add a table.", "### Before merging"], ["Phase 1"]],
  [["### Goal", "Keep firings.", "### Backend"], ["It loads"]],
])("tells a phase's checks from its work after %j", (lines, titles) => {
  expect(read("## Phase 1", ...lines, "- [ ] It loads").titles).toEqual(titles);
});

it("reads progress from boxes that repeat the headings, and from no others", () => {
  const tasks = ["## Task 1: Store", "## Task 10: Page", "## Where we are"];
  expect(read(...tasks, "- [x] Task 1", "- [ ] Task 10: Page").titles).toEqual(["Page"]);
  expect(read(...tasks, "- [x] Task 1 design agreed").titles).toEqual(["Store", "Page"]);
  const phases = ["## Phase 1: Store", "A table.", "## Phase 2: Page", "A list.", "## Where we are"];
  expect(read(...phases, "- [x] Phase 1: Store", "- [ ] Phase 2: Page")).toMatchObject({
    titles: ["Phase 2: Page"],
    left: ["line 8: Phase 2: Page (repeats a heading that is a task)"],
  });
});

it.each([
  ["", ["Write failing tests; then 3 more items", "Verify it all"]],
  ["Run test/kiln.test.js. Expected: PASS", ["Write failing tests; then 2 more items", "Export", "Verify it all"]],
  ["Run test/page.test.js. Expected: PASS", ["Write failing tests; then 3 more items", "Verify it all"]],
  [
    "In test/kiln.test.js two tests pass, and one still fails",
    ["Write failing tests; then 3 more items", "Verify it all"],
  ],
])("joins failing tests to every task heading until they pass, with the note %j", (note, titles) => {
  const tests = ["## Task 1: Write failing tests", "Create `test/kiln.test.js`."];
  const code = ["## Task 2: Store", "## Task 3: Page", note, "## Task 4: Export", "## Task 5: Verify it all"];
  expect(read(...tests, ...code).titles).toEqual(titles);
});

it("joins a phase of failing tests to the task headings of the phases after it", () => {
  const code = ["## Phase 2", "### Task 2: Store", "## Phase 3", "### Task 3: Page"];
  expect(read("## Phase 1", "### Task 1: Write failing tests", ...code).titles).toEqual([
    "Write failing tests; then 2 more items",
  ]);
});

it("lists a bare step that has the number of a phase with boxes", () => {
  expect(read("## Phase 1", "- [ ] Store", "## Start", "### Step 1: Branch", "From main.")).toMatchObject({
    titles: ["Store"],
    left: [`line 5: Step 1: Branch (${NO_TASK})`],
  });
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

it("takes the boxes under a kind of work beside task headings, but no overview of those headings", () => {
  const tasks = ["## Implementation tasks", "- [ ] Storage", "### Task 1: Store", "### Task 2: Page"];
  const more = [
    "## Testing tasks",
    "- [ ] Cover the store",
    "## Documentation Tasks",
    "### Guide",
    "- [ ] Describe it",
  ];
  expect(read(...tasks, ...more, "## Manual testing", "- [ ] It loads")).toMatchObject({
    titles: ["Store", "Page", "Cover the store", "Describe it"],
    criteria: ["It loads"],
    left: ["line 3: Storage (outside every task's section)"],
  });
});

it.each(["T1.1", "T001", "1.1"])("reads phases as phases, though a next step has the id %s", (id) => {
  const phases = ["## Phase 1: Store", "A table.", "## Phase 2: Page", "A list."];
  expect(read(...phases, "## Nu (next steps)", `- [ ] ${id} Table`, "## Sign-off", "- [ ] Budget")).toMatchObject({
    titles: ["Phase 1: Store", "Phase 2: Page"],
    left: [
      `line 7: ${id} Table (a list of next steps, beside phases that are still open)`,
      "line 9: Budget (a sign-off, which people give)",
    ],
  });
});

describe("a checklist in a table", () => {
  const table = ["| What | State |", "|---|---|", "| Photos | ⬜ Resize |", "| Logo | ✅ |", "| [ ] Prices | |"];
  const phase = ["## Phase 1", "- [ ] Store"];

  it("gives a task for each open row", () => {
    expect(read(...phase, "## 2. Content checklist", ...table)).toMatchObject({
      titles: ["Store", "Photos – Resize", "Prices"],
      skipped: 1,
      left: [],
    });
    expect(read("## Tasks", ...table).titles).toEqual(["Photos – Resize", "Prices"]);
  });

  it.each([
    ["tracks phases", ["## Launch tasks", "| Phase | State |", "|---|---|", "| 1 | ⬜ |"]],
    ["is a matrix", ["## Launch tasks", "| What | Mac | Linux |", "|---|---|---|", "| Print | ⬜ | ⬜ |"]],
    ["is under no list of work", ["## Rivals", "| Who | Prints |", "|---|---|", "| Potter | ⬜ |"]],
  ])("is left out if it %s", (_, lines) => {
    expect(read(...phase, ...lines)).toMatchObject({
      titles: ["Store"],
      left: [expect.stringContaining("in a table")],
    });
  });
});

it("takes a phase's checklist, and not the design notes or the schedule that repeat it", () => {
  const phase = (n, box) => [`## Phase ${n}`, `### ${n}.1 Files`, "Two.", `### ${n}.2 Checklist`, `- [ ] ${box}`];
  const schedule = ["## Timeline", "### Week 1", "- [ ] Storage", "### Week 2", "- [ ] Pages"];
  const { titles, left } = read(...phase(1, "Store"), ...phase(2, "Page"), ...schedule);
  expect(titles).toEqual(["Store", "Page"]);
  expect(left).toContain("line 14: Storage (a schedule, beside phases that are still open)");
  expect(read(...schedule).titles).toEqual(["Storage", "Pages"]);
});
