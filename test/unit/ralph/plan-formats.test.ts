import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { draftSchema, planProblems, planSchema } from "../../../src/modes/ralph/plan.ts";
import { fromData, fromMarkdown } from "../../../src/modes/ralph/plan-import.ts";
import { jsonSchemaOf } from "../../../src/text/conform.ts";
import { forAll } from "../../support/properties.ts";

function checked(read) {
  expect(read.problems).toBeUndefined();
  const plan = planSchema.parse(read.plan);
  expect(planProblems(plan, ["true"])).toEqual([]);
  const reasons = read.leftOut.map(({ item, reason }) => `${item} (${reason})`);
  return { ...read, ...plan, reasons, graph: plan.tasks.map(({ id, dependsOn }) => [id, ...dependsOn].join("<")) };
}

const markdown = (...lines) => checked(fromMarkdown(lines.join("\n")));
const data = (value, tag?) => checked(fromData(value, tag));
const titles = ({ tasks }) => tasks.map(({ title }) => title);

describe("Markdown", () => {
  it("reads Spec Kit's ids, parallel marks, dependencies, notes and checkpoints", () => {
    const read = markdown(
      "# Tasks: Loans",
      "## Phase 1: Borrow",
      "**Goal**: A member borrows a book.",
      "- [X] T001 Make folders",
      "- [ ] T002 [P] Add Book in src/book.js",
      "- [ ] T003 [P] Add Member in src/member.js",
      "- [ ] T004 [P] Add fines in src/member.js",
      "- [ ] T005 [P] Add Loan (depends on T001-T002)",
      "- [ ] T006 Add the route",
      "",
      "**Checkpoint**: A loan is stored",
      "### Checkpoint 1",
      "- [ ] Lint is clean",
      "## Phase 2: Polish",
      "- [ ] T007 Write the guide",
      "## Validation Checklist",
      "- [ ] Each task names a file",
    );
    expect(read).toMatchObject({
      format: "Spec Kit",
      skipped: 1,
      graph: ["T002", "T003", "T004<T003", "T005<T002", "T006<T004<T005", "T007<T006"],
      reasons: ["line 17: Each task names a file (a check of the task list itself)"],
    });
    expect(read.tasks[0].title).toBe("Add Book in src/book.js");
    expect(read.tasks[0].details).toMatch(/Phase 1: Borrow.*A member borrows/s);
    expect(read.tasks[4].acceptance).toEqual(["A loan is stored", "Lint is clean"]);
  });

  it("reads Kiro's marks, and an open box under a ticked one", () => {
    const read = markdown(
      "- [-] 1. Brew",
      "  - [x] 1.1 Boil",
      "  - [ ] 1.2 Steep",
      "    - _Requirements: 1.1_",
      "- [x] 2. Pour",
      "  - [ ]* 2.1 Warm the cup",
      "- [ ] 3. Serve",
      "- [ ] 3.1 Add milk",
    );
    expect([read.format, ...titles(read)]).toEqual(["Kiro", "1. Brew", "2.1 Warm the cup", "3. Serve"]);
    expect(read.tasks.map(({ acceptance }) => acceptance)).toEqual([["1.2 Steep"], [], ["3.1 Add milk"]]);
    expect(read.tasks[1].details).toContain("2. Pour");
  });

  it("gives an OpenSpec task its section and its code, and lets one that only verifies change nothing", () => {
    const read = markdown("## 1. Bell", "- [ ] 1.1 Add it", "", "```js", "ring()", "```", "- [ ] 1.2 Run the tests");
    expect(read).toMatchObject({
      format: "OpenSpec",
      tasks: [{ details: "```js\nring()\n```\n\nSection: 1. Bell" }, {}],
    });
    expect(read.tasks.map(({ mayChangeNothing }) => mayChangeNothing)).toEqual([undefined, true]);
  });

  it.each(["- [] b", "- [ ]\u00a0b", "-\u00a0[\u00a0] b", "-[ ] b", "- [~] b", "2. [ ] b", "[ ] b", "- ☐ b"])(
    "takes %j for an open box",
    (line) => expect(titles(markdown("- [ ] a", line, "- [x](https://example.com) link"))).toEqual(["a", "b"]),
  );

  it("keeps nested fences of equal length in a superpowers task, and survives one that is never closed", () => {
    const page = "```markdown\n```sh\nmake\n```\n### Task 9: Sample\n```";
    const read = markdown(
      "### Task 1: Guide",
      "**Step 1:** Write",
      page,
      "Link it",
      "### Task 2: Index",
      "```",
      "### Task 3: End",
    );
    expect([read.format, ...titles(read)]).toEqual(["superpowers", "Guide", "Index", "End"]);
    expect(read.tasks[0].details).toContain(`${page}\nLink it`);
  });

  it("makes tasks of phases, and criteria of their boxes", () => {
    const read = markdown(
      "## Phase 0: Spike ✅",
      "## Phase 1: Store",
      "Use one table.",
      "### Success Criteria",
      "#### Automated",
      "- [ ] It migrates",
      "## Phase 2: Show",
      "**Depends on:** none",
      "## Phase 3: Ship",
      "## Definition of Done",
      "- [ ] No warning",
      "## Out of scope",
      "- [ ] Themes",
    );
    expect(read).toMatchObject({
      format: "Markdown phases",
      skipped: 1,
      graph: ["task-2", "task-3", "task-4<task-2<task-3"],
      tasks: [{ acceptance: ["It migrates"], details: expect.stringContaining("one table") }, {}, {}],
      criteria: ["No warning"],
      reasons: ['line 13: Themes (under "Out of scope")'],
    });
  });

  it("takes sections that each have criteria for tasks, and a phase's checklist for none", () => {
    const part = (name) => [`## ${name}`, "Build it.", "**Acceptance Criteria:**", `- [ ] ${name} works`];
    expect(titles(markdown(...part("Store"), ...part("Page")))).toEqual(["Store", "Page"]);
    expect(markdown("## Task 1: A", "## Phase 6 Completion Checklist", "- [ ] It runs")).toMatchObject({
      graph: ["task-1"],
      criteria: ["It runs"],
    });
  });

  it("reads progress from a table of phases", () => {
    const table = ["| Phase | Status |", "|---|---|", "| 1. Dig | done |", "| 2. Plant | started |", "| 3. Pick | |"];
    expect(markdown(...table, "## Phase 1: Dig", "## Phase 2: Plant")).toMatchObject({
      graph: ["task-2"],
      reasons: ["line 5: | 3. Pick | | (only a table names it)"],
    });
  });

  it("leaves out what is put off, and takes a list of its own over phases that only order it", () => {
    expect(markdown("## Phase 1: Fix `__str__`", "## Phase 2 (Future): Themes")).toMatchObject({
      tasks: [{ title: "Phase 1: Fix `__str__`" }],
      reasons: ["line 2: Phase 2 (Future): Themes (marked as put off)"],
    });
    const read = markdown("## In progress", "- [ ] A", "- [ ] [DEFERRED] B", "## Order", "### Phase 1: A first");
    expect([titles(read), read.leftOut.length]).toEqual([["A"], 2]);
  });

  it("takes no task from a design's stages, a schedule, or the tests of a phase", () => {
    const design = ["## Architecture", "### Stage 1: Input"];
    const work = ["## Feature 1: Search", "Add a box.", "### Tests", "- [ ] It finds a word"];
    expect(markdown(...design, ...work, "## Order", "### Phase A: Search").tasks).toMatchObject([
      { title: "Feature 1: Search", acceptance: ["It finds a word"] },
    ]);
  });

  it("takes headings with ticket keys for tasks, though every box is ticked", () => {
    expect(titles(markdown("## UI-1: A", "## UI-2: B", "## Notes", "- [x] Read"))).toEqual(["UI-1: A", "UI-2: B"]);
  });

  it("reads a numbered list of steps, and finds no task in prose", () => {
    expect(titles(markdown("## Steps", "1. Dig", "2. Plant"))).toEqual(["Dig", "Plant"]);
    expect(fromMarkdown("## Why\n1. It is slow\n").hasNoTasks).toBe(true);
  });

  it("moves criteria over the limit into the details, and refuses too many tasks", () => {
    const boxes = (length) => Array.from({ length }, (_, index) => `- [ ] item ${index}.`);
    const read = markdown("## Phase 1: A", "## Success criteria", ...boxes(201));
    expect([read.criteria.length, read.summary]).toEqual([200, expect.stringContaining("item 200.")]);
    expect(fromMarkdown(boxes(501).join("\n")).problems).toEqual(["it has 501 open tasks, and the most is 500"]);
  });
});

describe("a test that is meant to fail", () => {
  const story = (marks: string, more = 0) => [
    "## Phase 1: Story",
    "### Tests for it",
    "- [ ] T001 [P] Contract test in test/a.test.js",
    "- [ ] T002 [P] Integration test in test/b.test.js",
    "### Implementation for it",
    ...[...marks, ...Array(more).fill(" ")].map((mark, index) => `- [${mark}] T1${index} Add part ${index}`),
    "## Phase 2: Polish",
    "- [ ] T900 Add docs (depends on T11)",
  ];

  it("is one red task with the code that makes it pass", () => {
    const read = markdown(...story("  "));
    expect(read).toMatchObject({ graph: ["T001", "T900<T001"], tasks: [{ red: true }, { red: false }] });
    expect(read.tasks[0].details).toMatch(/T001.*T002.*T10.*T11/s);
  });

  it("is not red where some of the code is finished", () => {
    expect(markdown(...story("x ")).tasks.map(({ red }) => red)).toEqual([false, false]);
    expect(markdown(...story("xx")).tasks[0].details).toContain("must pass when this task ends");
  });

  it("follows the code where the two are too much for one task", () => {
    expect(markdown(...story("  ", 10)).graph.slice(-3)).toEqual(["T001<T111", "T002<T111", "T900<T001<T002<T11"]);
  });

  it("takes in the tests and the red run that stand before the fix", () => {
    const items = ["Write a failing test", "Run it and see it fail", "Write preservation tests", "Fix it", "Add docs"];
    expect(markdown(...items.map((item) => `- [ ] ${item}`)).graph).toEqual(["task-1", "task-5<task-1"]);
  });

  it.each([
    "Fix the failing tests",
    "Test a wrong key (should fail)",
    "Add a test that login should fail with no key",
    "Write a failing test and make it pass",
  ])("is not what %j writes", (title) => expect(markdown(`- [ ] ${title}`, "- [ ] Next").tasks).toHaveLength(2));

  it("is known by its file, where the next item makes the code of that name", () => {
    const items = [
      "Write tests in test/cart.test.js",
      "Implement src/cart.js",
      "Write tests in test/till.test.js",
      "Create docs.md",
    ];
    expect(markdown(...items.map((item) => `- [ ] ${item}`)).graph).toEqual([
      "task-1",
      "task-3<task-1",
      "task-4<task-3",
    ]);
  });

  it("is joined along a dependency in a data file", () => {
    const tasks = [
      { id: 1, title: "Write failing tests", status: "pending", dependencies: [] },
      { id: 2, title: "Docs", status: "pending", dependencies: [1, 3] },
      { id: 3, title: "Code", status: "pending", dependencies: [1] },
    ];
    expect(data({ tasks })).toMatchObject({ graph: ["2<3", "3"], tasks: [{ red: false }, { red: true }] });
  });
});

describe("data files", () => {
  const tasks = [
    { id: 1, title: "Old", status: "done", subtasks: [{ id: 1, title: "Forgotten", status: "pending" }] },
    { id: 2, title: "Later", status: "deferred", subtasks: [] },
    {
      id: 3,
      title: "New",
      status: "review",
      dependencies: ["1.1", 2],
      details: "How",
      testStrategy: "Try it",
      subtasks: [{ id: 1, title: "Form" }],
    },
  ];

  it("takes the criteria of Task Master's open subtasks, and tells the builder of a cancelled one", () => {
    const subtasks = [
      { id: 1, title: "Form", status: "pending", acceptanceCriteria: ["It submits"] },
      { id: 2, title: "Fax", status: "cancelled", acceptanceCriteria: ["It faxes"] },
    ];
    expect(data({ tasks: [{ ...tasks[2], dependencies: [], subtasks }] }).tasks).toMatchObject([
      { acceptance: ["Form", "It submits"], details: expect.stringContaining("must not be built: Fax") },
    ]);
  });

  it("reads Task Master, flat or by tag", () => {
    expect(data({ tasks })).toMatchObject({
      format: "Task Master",
      graph: ["3"],
      tasks: [{ acceptance: ["Form"], details: "How\n\nSubtask: Form\n\nTest strategy: Try it" }],
      reasons: ["2: Later (its status is deferred)", "1.1: Forgotten (a subtask of a task that is done)"],
      changes: ["3 does not wait for 2, which is not in the plan"],
    });
    const tagged = { next: { tasks: [{ id: 1, title: "Other", status: "pending" }] }, master: { tasks } };
    expect(data(tagged).reasons).toContain("1: Other (in the tag next)");
    expect(data(tagged, "next")).toMatchObject({ format: "Task Master, tag next", graph: ["1"] });
  });

  it("reads beads, where only blocks makes an issue wait and an epic stands for its children", () => {
    const issue = (id, issue_type, links = {}, status = "open") => ({
      ...{ id, title: `Issue ${id}`, issue_type, status },
      dependencies: Object.entries(links).map(([depends_on_id, type]) => ({ depends_on_id, type })),
    });
    const read = data([
      issue("old", "task", {}, "closed"),
      issue("epic", "epic", { base: "blocks" }),
      issue("base", "task", { old: "blocks" }),
      issue("child", "task", { epic: "parent-child" }),
      issue("after", "bug", { epic: "blocks", base: "related" }),
    ]);
    expect(read).toMatchObject({ format: "beads", skipped: 1, graph: ["base", "child<base", "after<child"] });
    expect(read.reasons).toEqual(["epic: Issue epic (an epic, whose open children are tasks)"]);
  });

  const features = [
    { description: "Old", passes: true },
    { description: "Rings", steps: ["Press"], passes: false, category: "sound" },
    { description: "Stops" },
  ];

  it.each([[features], [{ features }], [{ areas: [{ name: "Bell", features }] }]])("reads feature list %#", (list) => {
    expect(data(list)).toMatchObject({
      format: "feature list",
      graph: ["task-2", "task-3<task-2"],
      tasks: [{ title: "Rings", acceptance: ["Press"], details: "category: sound" }, { title: "Stops" }],
    });
  });

  it.each([{ status: "Done" }, { status: "completed" }, { done: true }, { passes: true }])(
    "skips a task with %j",
    (mark) => {
      const list = [
        { id: "a", title: "A", ...mark },
        { id: "b", title: "B", dependsOn: ["a"] },
      ];
      expect(data({ tasks: list })).toMatchObject({ graph: ["b"], skipped: 1 });
    },
  );
});

describe("no open item is lost in silence", () => {
  const accountsFor = (read, names: string[]) => {
    if (read.problems) return;
    const { tasks, criteria, verify, leftOut } = checked(read);
    const told = JSON.stringify([tasks, criteria, verify, leftOut]);
    expect(names.filter((name) => !told.includes(name))).toEqual([]);
  };

  it("in any Markdown", () => {
    const open = fc.tuple(
      fc.constantFrom("- ", "  - ", "    * ", "1. ", "> - ", "### ", ""),
      fc.constantFrom("[ ] ", "[] ", "[-] ", "[ ]* ", "[ ]\u00a0"),
      fc.constantFrom("", "T001 ", "T002 [P] ", "1. ", "1.1 ", "Write a failing test ", "(depends on T002) "),
    );
    const other = fc.constantFrom(
      ...["", "Prose", "```", "```md", "<!--", "-->", "- [x] 1. Done", "  - [x] Done", "**Done when:**", "# Plan"],
      ...[
        "## Phase 1: A",
        "## Phase 2: B ✅",
        "### Task 1: C",
        "### Checkpoint",
        "## Out of scope",
        "## Validation Commands",
      ],
    );
    forAll(fc.array(fc.oneof(open, other), { maxLength: 30, size: "max" }), (parts) => {
      const lines = parts.map((part, index) => (Array.isArray(part) ? `${part.join("")}item${index}x` : part));
      accountsFor(fromMarkdown(lines.join("\n")), lines.join("\n").match(/item\d+x/g) ?? []);
    });
  });

  it("in any data file", () => {
    const item = fc.record({
      status: fc.constantFrom("pending", "open", "blocked", "deferred", "cancelled", "done", "new word"),
      title: fc.constantFrom("Add", "Write failing tests"),
      after: fc.nat(6),
    });
    forAll(fc.array(item, { minLength: 1, maxLength: 6 }), fc.nat(4), (items, shape) => {
      const list = items.map(({ status, title }, id) => ({ id: `${id}`, status, title: `${title} item${id}x` }));
      const linked = list.map((each, id) => ({ ...each, dependencies: items[id].after < id ? [items[id].after] : [] }));
      const beads = list.map((each) => ({ ...each, issue_type: "task" }));
      const file = [
        { tasks: list },
        { a: { tasks: linked.slice(1) }, b: { tasks: linked.slice(0, 1) } },
        { features: linked },
        { userStories: list },
        beads,
      ][shape];
      accountsFor(
        fromData(file),
        list.flatMap(({ status }, id) => (status === "done" ? [] : `item${id}x`)),
      );
    });
  });
});

it("keeps the importer's key out of the planner's schema", () => {
  expect(JSON.stringify(jsonSchemaOf(draftSchema))).not.toContain("mayChangeNothing");
});

it("leaves out a beads template", () => {
  const issue = (id, more) => ({ id, title: id, status: "open", issue_type: "task", ...more });
  expect(data([issue("mould", { is_template: true }), issue("cup")])).toMatchObject({
    graph: ["cup"],
    reasons: ["mould: mould (a template)"],
  });
});

it.each([
  ["epic", "parent-child"],
  ["epic", "parent"],
  ["milestone", "parent-child"],
])("takes a beads %s for the context of the issues that have a %s link to it", (kind, type) => {
  const cup = { id: "cup", title: "Cup", issue_type: "task", dependencies: [{ depends_on_id: "set", type }] };
  expect(data([{ id: "set", title: "Tea set", issue_type: kind }, cup]).graph).toEqual(["cup"]);
});
