import { describe, expect, it } from "vitest";
import { read, translate } from "./read-plan.ts";

const PHASES = ["## Phase 1: Store", "Keep firings in a table.", "## Phase 2: Page", "List the firings by glaze."];
const TITLES = ["Phase 1: Store", "Phase 2: Page"];

describe("boxes that are no work", () => {
  it.each([
    ["Questions to settle", "Gas or electric", "a question for people to decide"],
    ["Loose ends", "Which kiln comes first?", "a question for people to decide"],
    ["Approval required", "The studio's owner", "a sign-off, which people give"],
    ["Rollback plan", "Revert the merge", "only for when something goes wrong"],
    ["External dependencies", "Thermocouple on order", "a condition for starting, and no work"],
    ["Dependencies", "Budget approved", "a condition for starting, and no work"],
    ["Pre-implementation checklist", "Read the manual", "a condition for starting, and no work"],
    ["Ideas", "(To be filled in later)", "a placeholder"],
    ["Team status", "Waiting for the glaze list", "a summary, beside phases that are still open"],
  ])("are left out under %j", (heading, box, reason) => {
    expect(read(...PHASES, `## ${heading}`, `- [ ] ${box}`)).toMatchObject({
      titles: TITLES,
      left: [`line 7: ${box} (${reason})`],
    });
  });

  it.each([
    ["Rollback plan", "Document the way back"],
    ["Rollback plan", "3.1 Restore from a backup"],
    ["Rollback", "Keep the last table"],
    ["Prerequisites", "Install the probe's driver"],
    ["Dependencies", "zod 4"],
    ["Security questions", "Hashed answers"],
    ["Questions", "Add a question type"],
    ["Chart legend", "Colour for each glaze"],
    ["Email verification", "POST /verify"],
  ])("do not include the work under %j: %s", (heading, box) => {
    expect(read(`## ${heading}`, `- [ ] ${box}`).titles).toEqual([box]);
  });

  it("do not displace the phases", () => {
    const decisions = ["## Decision checklist", "### Phase 1", "- [ ] Database chosen"];
    expect(read(...PHASES, ...decisions).titles).toEqual(TITLES);
  });

  it.each(["T001 [P] [US1] ~~Fax it~~ — too old", "T001 **DEFERRED** Fax it", "T001 Fax it — SKIPPED"])(
    "include %j",
    (box) => {
      expect(read(`- [ ] ${box}`, "- [ ] T002 Mail it")).toMatchObject({
        titles: ["Mail it"],
        left: [expect.stringContaining("Fax")],
      });
    },
  );
});

describe("boxes that state results", () => {
  const results = ["- [ ] No firing is lost", "- [ ] Old logs imported"];

  it("make their phase one task", () => {
    expect(read("## Phase 1: Try it", ...results).tasks).toMatchObject([
      { title: "Phase 1: Try it", acceptance: ["No firing is lost", "Old logs imported"] },
    ]);
  });

  it("are the plan's criteria beside the phases, under any heading", () => {
    expect(read(...PHASES, "## For potters", ...results)).toMatchObject({
      titles: TITLES,
      criteria: ["No firing is lost", "Old logs imported"],
    });
  });

  it("include a step's checklist after its code", () => {
    const step = [
      "## Phase 1",
      "### 1.1 Store",
      "```js",
      "class Store {}",
      "```",
      "**Checklist:**",
      "- [ ] Extends Table",
    ];
    expect(read(...step).tasks).toMatchObject([{ title: "Phase 1", acceptance: ["Extends Table"] }]);
  });

  it("include, in any language, the lists that follow each block of a phase's code", () => {
    const route = (name) => [`### ${name}`, "```js", "route();", "```", `- [ ] Erreur 404 pour ${name}`];
    expect(read("## Phase 1", ...route("lire"), ...route("écrire")).titles).toEqual(["Phase 1"]);
  });

  it("include the open rows of a table of checks", () => {
    const table = ["## Verification matrix", "| What | State |", "|---|---|", "| Probe answers | [ ] |"];
    expect(read(...PHASES, ...table)).toMatchObject({ criteria: ["Probe answers"], left: [] });
  });

  it("do not displace the phases from under a heading in another language", () => {
    expect(read(...PHASES, "## 验证清单", "- [ ] 甲", "- [ ] 乙", "- [ ] 丙")).toMatchObject({
      titles: TITLES,
      criteria: ["甲", "乙", "丙"],
    });
  });

  it("stay tasks among instructions", () => {
    expect(read("## Phase 1", ...results, "- [ ] Add a table").titles).toHaveLength(3);
  });

  it("are told from Spec Kit's checks of its own list", () => {
    const checks = ["## Validation Checklist", "- [ ] Each task names a file", "- [ ] A search takes under a second"];
    expect(read("- [ ] T001 Add search", ...checks)).toMatchObject({
      criteria: ["A search takes under a second"],
      left: ["line 4: Each task names a file (a check of the task list itself)"],
    });
  });
});

it("takes a plain list of success criteria, but no metrics, and none once the work is finished", () => {
  const lists = ["## Success criteria", "- ✅ A firing shows", "## Success metrics", "- Ten studios use it"];
  expect(read(...PHASES, ...lists).criteria).toEqual(["A firing shows"]);
  expect(translate("- [x] Store", ...lists).problems).toEqual([
    expect.stringContaining("every item in it is finished"),
  ]);
});

describe("headings", () => {
  it.each([
    "Phase 3: Rollback plan",
    "Part 3: Risk mitigation",
    "Phase 1 key findings",
    "Phase 3 as we first saw it",
    "Stage 1 completion notes (2026-01-05)",
    "Phase 3 完成标准",
    "Phase 3 (not in this plan)",
    "Phase 3: Fax ❌ CANCELLED",
  ])("take no task from %j", (title) => {
    expect(read(...PHASES, `## ${title}`, "Some words.").titles).toEqual(TITLES);
  });

  it.each([
    ["三、Phase 1：存储", "四、Phase 2：页面"],
    ["Phase DB: Store", "Phase WEB: Page"],
    ["M3: Store", "M3b: Page"],
    ["Track A: Store", "Track B: Page"],
    ["Fix 1: Store", "Fix 2: Page"],
    ["KL01: Store", "KL02: Page"],
  ])("take %j and %j", (...titles) => {
    expect(read(...titles.flatMap((title) => [`## ${title}`, "Some words."])).titles).toEqual(titles);
  });

  it("take the phases from the one part of a design that lists them", () => {
    const parts = [...[1, 2, 3].flatMap((n) => [`## Part ${n}: Ideas`, "Clay."]), "## Part 4: Roadmap"];
    expect(read(...parts, ...PHASES.map((line) => line.replace("##", "###"))).titles).toEqual(TITLES);
  });

  it("take features that each have their own steps", () => {
    const titles = ["Store", "Page", "Export"];
    const feature = (title) => [`## ${title}`, "### Implementation steps", "#### Step 1: Begin", "Some words."];
    expect(read(...titles.flatMap(feature)).titles).toEqual(titles);
  });

  it("take a section beside the phases if no phase holds its work", () => {
    const side = (text) => read("## Pre-work", text, ...PHASES).titles;
    expect(side("Calibrate every thermocouple.")).toEqual(["Pre-work", ...TITLES]);
    expect(side("A table of firings.")).toEqual(TITLES);
  });

  it("take a closing instruction after the task headings", () => {
    expect(read("## Task 1: Store", "## Final steps", "- [ ] Update the guide").titles).toEqual([
      "Store",
      "Update the guide",
    ]);
  });

  it("make criteria of other boxes beside the task headings", () => {
    expect(read("## Task 1: Store", "## Last look", "- [ ] Open the page")).toMatchObject({
      titles: ["Store"],
      criteria: ["Open the page"],
    });
  });

  it("take no task from a note on a task, and take a doubled task once", () => {
    expect(
      read("## Task 1: Store", "Old.", "## Task 1: Store", "New.", "## Task 1 progress note", "Slow."),
    ).toMatchObject({
      tasks: [{ title: "Store", details: "New." }],
      left: ["line 2: Task 1: Store (repeats a heading that is a task)"],
    });
  });

  it("take no task from an empty divider, and take a bracketed step", () => {
    expect(read("## Part A: Back", "## [Step 1] Store", "A table.").titles).toEqual(["Step 1: Store"]);
    expect(read("## Task 1: Store", "A table.", "## Phase 2: Page").titles).toEqual(["Store", "Phase 2: Page"]);
  });

  it("take the next task at a deeper level, but not a part of a task", () => {
    expect(read("## Task 1: Store", "### Task 1.1: Table", "### Task 2: Page").titles).toEqual(["Store", "Page"]);
  });

  it("are not found in a Markdown block that holds bare fences", () => {
    const template = ["```markdown", "Reply with:", "```", "## Checks", "- [ ] Sized", "```", "", "```"];
    expect(read("## Task 1: Write the template", ...template)).toMatchObject({
      criteria: undefined,
      tasks: [{ details: template.join("\n") }],
    });
  });

  it("are not hidden by a stray fence", () => {
    expect(read("A chart", "```", "", "## Aim", ...PHASES, "```", "A tree", "```").titles).toEqual(TITLES);
  });

  it("are not hidden by a code block that was left open", () => {
    const code = (n) => [`## Task ${n}: Part ${n}`, "```js", "fire();", "```"];
    const rest = [2, 3, 4, 5, 6, 7].flatMap(code);
    expect(read(...code(1).slice(0, -1), ...rest, "```", "A tree", "```").titles).toContain("Part 7");
  });
});

describe("work that is told twice", () => {
  const series = (heading, kind, first, second) => [
    `## ${heading}`,
    `### ${kind} 1: ${first}`,
    `### ${kind} 2: ${second}`,
  ];

  it("gives tasks once", () => {
    expect(read(...PHASES, ...series("How", "Step", "Firings table", "Glaze page")).titles).toEqual(TITLES);
    expect(read(...PHASES, ...series("Execution summary", "Week", "Back", "Front")).titles).toEqual(TITLES);
  });

  it("gives the planned phases, and not the parts of the design", () => {
    const parts = series("Model", "Part", "Fields of every firing and glaze", "Validators of every firing and glaze");
    expect(read(...parts, ...series("Migration plan", "Phase", "Store", "Page")).titles).toEqual(TITLES);
  });

  it("is told from a second series of other work", () => {
    expect(read(...PHASES, ...series("How", "Step", "Billing", "Invoices")).titles).toHaveLength(4);
  });

  it("gives the phases, and not a tracker with a box for each", () => {
    expect(read(...PHASES, "## Progress", "- [ ] Phase 1: Storage (0/2)", "- [ ] Phase 2: Pages (0/3)").titles).toEqual(
      TITLES,
    );
  });

  it("does not include next steps that are longer than the phases", () => {
    const steps = Array.from({ length: 21 }, (_, index) => `- [ ] Add part ${index}`);
    expect(read("## Next steps", ...steps, ...PHASES).titles).toHaveLength(23);
  });

  it("gives the checklist's tasks, and not those of the days that it repeats", () => {
    const days = ["## Day 1: Store", "A table.", "## Day 2: Page", "A list.", "## Checklist"];
    expect(read(...days, "### Day 1", "- [ ] Table", "### Day 2", "- [ ] List").titles).toEqual(["Table", "List"]);
  });
});

describe("progress that is recorded elsewhere", () => {
  it.each([
    [["## Implementation status", "- ✅ Phase 1: Store"], 1],
    [["## Log", "**Phase 1 status: complete**"], 1],
    [["## Where we are", "| # | Status | Phase |", "|---|---|---|", "| 1 | DONE | Store |"], 1],
    [["## Dashboard", "| Done | # | Task name |", "|---|---|---|", "| [x] | 1 | Store |"], 1],
    [["## Order", "1. ✅ Phase 1: Store", "2. ⏳ Phase 2: Page"], 1],
    [["## Goals", "- ✅ Phase 1 complete"], 0],
    [["## Implementation status", "- ✅ Phase 1: partially complete"], 0],
  ])("is read from %j", (lines, skipped) => {
    expect(read(...PHASES, ...lines).titles).toEqual(TITLES.slice(skipped));
  });

  it("finishes the whole plan, unless a box is open", () => {
    expect(translate("**Status:** Complete", ...PHASES).problems).toEqual([expect.stringContaining("is finished")]);
    expect(read("**Status:** Complete, ready for review", ...PHASES).titles).toEqual(TITLES);
    expect(read("**Status:** Complete", "## Task 1: Store", "- [ ] Table")).toMatchObject({
      titles: ["Store"],
      changes: ["Line 2 calls the plan finished, but its open boxes are taken"],
    });
  });

  it("refuses a plan that says its work is over, unless someone kept its boxes up", () => {
    const task = ["## Task 1: Store", "- [ ] Table"];
    for (const note of ["> **Superseded** by the new plan", "Status: Complete, and merged"])
      expect(translate(note, ...task).problems).toEqual([expect.stringMatching(/^line 2 says that its work is over/)]);
    expect(read("Status: Complete, and merged", ...task, "- [x] Index").titles).toEqual(["Store"]);
    expect(read("Historical firings are kept.", ...task).titles).toEqual(["Store"]);
  });

  it("takes a tick for an icon where each phase has its own, but not among marks of progress", () => {
    const plan = (...icons) => icons.map((icon, index) => `## ${icon} Phase ${index + 1}: Work`);
    expect(read(...plan("🚀", "🔧", "✅")).skipped).toBe(0);
    expect(read(...plan("✅", "🔄", "⏳")).skipped).toBe(1);
  });

  it.each(["## Phase 0: Clay (done)", "## Phase 0: Clay `[x]`"])(
    "finishes %j, in which no box was ever ticked",
    (heading) => {
      const boxes = ["- [ ] Dig", "- [ ] Sieve", "- [ ] Wedge"];
      expect(read(heading, ...boxes, ...PHASES)).toMatchObject({
        titles: TITLES,
        left: [expect.stringMatching(/^line 2: Phase 0.*none of its boxes is ticked/)],
      });
      expect(read(heading, ...boxes, "- [x] Buy").titles).toEqual(["Dig", "Sieve", "Wedge"]);
      expect(read("## ✅ Phase 0: Clay", ...boxes).titles).toEqual(["Dig", "Sieve", "Wedge"]);
    },
  );

  it("finishes a task whose only open step is its commit", () => {
    const task = (mark) => ["## Task 1: Store", `- [${mark}] Table`, "- [ ] **Step 2: Commit**", "## Task 2: Page"];
    expect(read(...task("x"))).toMatchObject({ titles: ["Page"], left: [expect.stringContaining("Commit")] });
    expect(read(...task(" ")).titles).toEqual(["Store", "Page"]);
    expect(read("## Task 1: Store", "- [x] Table", "- [ ] Commit hook for linting").titles).toEqual(["Store"]);
  });

  it("names the headings that it skips, and takes a tick for a bullet in a plan that has not started", () => {
    const steps = ["## Step 1: Store ✅", "## Step 2: Page"];
    expect(read(...steps).changes).toEqual(["Taken as finished, by a heading or a status: Step 1: Store ✅"]);
    expect(read("Status: Not started", ...steps).skipped).toBe(0);
    expect(read(...steps, "## End", "Status: Ready for implementation").skipped).toBe(0);
    expect(read(steps[0], "Status: Starting now", "## Step 2: Page").skipped).toBe(0);
  });

  it("finishes a phase whose every part is done, and not one with work remaining", () => {
    const parts = ["## Phase 0", "### Clay", "Status: done", "### Glaze (done)"];
    expect(read(...parts, ...PHASES).titles).toEqual(TITLES);
    expect(read("Status: Phase 1 complete", "## Completed", "### Phase 1: Bugs (3 remaining)").skipped).toBe(0);
  });

  it("leaves out an open Kiro parent whose sub-items are all ticked, unless it has work of its own", () => {
    const kiro = (own) => read("- [ ] 1. Store", own, "  - [x] 1.1 Table", "- [ ] 2. Page");
    expect(kiro("")).toMatchObject({
      titles: ["2. Page"],
      left: ["line 2: 1. Store (every sub-item of it is ticked)"],
    });
    expect(kiro("  - Add an index").titles).toEqual(["1. Store", "2. Page"]);
  });
});

it("takes a Spec Kit item whose box is broken, but no line that only refers to a task", () => {
  const broken = ["- [T002 [P] Add the page", "- ] T003 Add the export", "## Order", "- T001 Comes before the others"];
  expect(read("- [ ] T001 Add the store", ...broken).tasks.map(({ id }) => id)).toEqual(["T001", "T002", "T003"]);
});

describe("a section outside the phases", () => {
  it.each([
    ["Build integration", "Add a prebuild script to package.json"],
    ["Testing strategy", "### kiln.test.js"],
    ["Order", "3. **Phase 3**: Create the export template"],
  ])("goes to the last task if it asks for more: %s", (heading, line) => {
    const { tasks, changes, left } = read(...PHASES, `## ${heading}`, line);
    expect(tasks.map(({ details }) => details.includes(line))).toEqual([false, true]);
    expect([changes, left]).toEqual([[`task-2 also has the work under: ${heading} (line 6)`], []]);
  });

  it.each([
    ["Design", "Add the firings table"],
    ["Design", "The probe speaks Modbus"],
    ["Future ideas", "Add an export template"],
    ["Next steps", "Create a release branch"],
  ])("goes to no task otherwise: %s, %s", (heading, line) => {
    expect(read(...PHASES, `## ${heading}`, line).tasks[1].details).not.toContain(line);
  });
});

it("names phases that are only in a code block when it refuses", () => {
  expect(translate("```text", "Phase 1: Store", "```").problems).toEqual([
    expect.stringMatching(/Line 3 names a phase, but in a code block$/),
  ]);
});
