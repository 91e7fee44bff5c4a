import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { sourceSection } from "../../../src/modes/ralph/import/source.ts";
import { readPlanFile } from "../../../src/modes/ralph/io/plan-file.ts";
import { planProblems, storedPlanSchema } from "../../../src/modes/ralph/plan.ts";
import { applyCorrections } from "../../../src/modes/ralph/proofread/apply.ts";
import { correctionsSchema } from "../../../src/modes/ralph/proofread/corrections.ts";
import { describeReading, withLineNumbers } from "../../../src/modes/ralph/proofread/prompt.ts";
import { TaskOrder } from "../../../src/modes/ralph/proofread/task-order.ts";
import { remove, writeFile } from "../../../src/system/files.ts";
import { forAll } from "../../support/properties.ts";

const root = mkdtempSync(join(tmpdir(), "kapi-proofread-"));
afterAll(() => remove(root));

function open(text, name = "plan.md") {
  writeFile(join(root, name), text);
  const first = readPlanFile({ kind: "plan", path: join(root, name) }, root, true);
  const correct = ({ add = [], ...rest }) => {
    const additions = add.map((each) => ({ title: `Do ${each.id}`, why: "as written", ...each }));
    return applyCorrections(first, text, correctionsSchema.parse({ summary: "Read.", add: additions, ...rest }));
  };
  return { first, correct, prompt: describeReading(first, { text: withLineNumbers(text), path: "/copy" }) };
}

const graph = ({ plan }) => plan.tasks.map(({ id, dependsOn }) => `${id}<${dependsOn}`).join(" ");
const left = ({ source }) => source.leftOut.map(({ item }) => item);

const KILN = `# Ofen
## Arbeit
Alles in kiln.js.
- [ ] Brände speichern
- [ ] Prüfungen für den Export
- [ ] Hilfe ergänzen
- [ ] Export umsetzen
- [ ] Keine Warnungen
## Zum Schluss
Die Glasuren importieren:
\`\`\`js
load("glazes")
\`\`\`
## Ziele
| Maß | Wert |
|---|---|
| Start | 1 s |
- Läuft ohne Netz,
  auch im Keller
- [x] Hat einen Namen
`;

describe("a Markdown plan", () => {
  const { first, correct, prompt } = open(KILN);

  it("is shown with line numbers, beside the lines of each task and all that no task builds", () => {
    expect(prompt).toContain("5|- [ ] Prüfungen für den Export");
    expect(prompt).toContain("- task-2 (lines 5; after task-1): Prüfungen für den Export");
    expect(prompt).toMatch(/Context only.*line 9: Zum Schluss/s);
  });

  it("stays as it is with no correction", () => {
    const read = correct({});
    expect(read.plan).toEqual(first.plan);
    expect(sourceSection(read.source)).toContain("- Proofread, with 0 corrections: Read.");
  });

  it("gets a task in the author's words, which is then no longer named as context", () => {
    const read = correct({ add: [{ id: "glazes", lines: "9-13", after: ["task-1"] }] });
    expect(graph(read)).toMatch(/^task-1< glazes<task-1 task-2<glazes /);
    expect(read.plan.tasks[1].details).toContain('Die Glasuren importieren:\n```js\nload("glazes")\n```');
    expect(read.source.contextOnly.join()).not.toContain("Zum Schluss");
    expect(sourceSection(read.source)).toContain("  - Made glazes from lines 9-13: as written");
  });

  it("does not repeat a section's notes in the task that is made of them", () => {
    const { details } = correct({ add: [{ id: "glazes", lines: "10-13" }] }).plan.tasks.at(-1);
    expect(details).toBe('Die Glasuren importieren:\n```js\nload("glazes")\n```\n\nSection: Zum Schluss');
  });

  it("still names a section of which a task took a part, and leaves no fence open", () => {
    const read = correct({ add: [{ id: "glazes", lines: "9-11" }] });
    expect(read.source.contextOnly).toContain("line 9: Zum Schluss");
    expect(read.plan.tasks.at(-1)).toMatchObject({ dependsOn: ["task-5"], details: expect.not.stringContaining("`") });
  });

  it("keeps the order of tasks that are put in one place", () => {
    const at = (after) => correct({ add: ["a", "b"].map((id) => ({ id, lines: "10", after })) });
    expect(graph(at([]))).toMatch(/^a< b<a task-1<b /);
    expect(graph(at(["task-1"]))).toMatch(/^task-1< a<task-1 b<a task-2<b /);
  });

  it("joins tests and their code, after the task between them", () => {
    const read = correct({ add: [{ id: "export", replaces: ["task-2", "task-4"], red: true }] });
    expect(graph(read)).toBe("task-1< task-3<task-1 export<task-3 task-5<export");
    expect(read.plan.tasks[2].red).toBe(true);
    expect(read.plan.tasks[2].details).toMatch(/Prüfungen.*Export umsetzen.*Alles in kiln.js.*tests first/s);
  });

  it("moves a task", () => {
    const read = correct({ add: [{ id: "task-2", replaces: ["task-2"], after: ["task-4"] }] });
    expect(graph(read)).toBe("task-1< task-3<task-1 task-4<task-3 task-2<task-4 task-5<task-2");
  });

  it("names a dropped task with the reason, unless it became a criterion", () => {
    const read = correct({
      drop: [{ tasks: ["task-1", "task-5"], reason: "done on Monday" }],
      criteria: [{ lines: "8", task: "task-4" }, { lines: "14-20" }],
    });
    expect(graph(read)).toBe("task-2< task-3<task-2 task-4<task-3");
    expect(read.source.leftOut).toEqual([
      { item: "line 4: Brände speichern", reason: "dropped by the proofreader (done on Monday)" },
    ]);
    expect(read.plan.tasks[2].acceptance).toEqual(["Keine Warnungen"]);
    expect(read.plan.criteria).toEqual(["| Start | 1 s |", "Läuft ohne Netz, auch im Keller"]);
    expect(read.source).toMatchObject({ tasks: 3, criteria: 3 });
  });

  it.each([
    [{ drop: [{ tasks: ["constructor"], reason: "x" }] }, "constructor is not one of Kapi's tasks"],
    [{ add: [{ id: "a", lines: "9-99" }] }, "between 1 and 21"],
    [{ add: [{ id: "a", lines: "the end" }] }, "are not ranges"],
    [{ add: [{ id: "a" }] }, "hold no open item or text"],
    [{ criteria: [{ lines: "20" }] }, "hold no open item or text"],
    [{ add: [{ id: "a\u200bb", lines: "10" }] }, "must be one line of text"],
    [{ add: [{ id: "a", title: "\x1b[0m", lines: "10" }] }, "title"],
    [{ add: [{ id: "task-1", lines: "10" }] }, "the id task-1 is used twice"],
    [{ add: [{ id: "a", lines: "10", after: ["a"] }] }, "a comes after a"],
    [{ add: ["a", "b"].map((id) => ({ id, replaces: ["task-1"] })) }, "task-1 is replaced or dropped twice"],
    [
      { drop: [{ tasks: ["task-1"], reason: "x" }], criteria: [{ lines: "8", task: "task-1" }] },
      "criteria go to task-1",
    ],
  ])("takes none of the corrections if one is faulty (%#)", (corrections, problem) => {
    expect(correct(corrections).problems).toEqual([expect.stringContaining(problem)]);
  });

  it("can run and loses no open box in silence, whatever the proofreader says", () => {
    const id = fc.constantFrom(...first.plan.tasks.map((task) => task.id));
    const ids = (maxLength) => fc.uniqueArray(id, { maxLength });
    const lines = fc.tuple(fc.integer({ min: 1, max: 16 }), fc.nat(4)).map(([at, more]) => `${at}-${at + more}`);
    const addition = fc.record({ lines, replaces: ids(2), after: fc.option(ids(2), { nil: undefined }) });
    let checked = 0;
    forAll(fc.array(addition, { maxLength: 2 }), ids(2), fc.array(lines, { maxLength: 1 }), (add, tasks, criteria) => {
      const read = correct({
        add: add.map((each, index) => ({ ...each, id: `new-${index}` })),
        drop: [{ tasks, reason: "x" }],
        criteria: criteria.map((range) => ({ lines: range })),
      });
      if (read.problems) return;
      expect(planProblems(storedPlanSchema.parse(read.plan), ["true"])).toEqual([]);
      const told = JSON.stringify([read.plan, read.source.leftOut]);
      expect(first.plan.tasks.filter(({ title }) => !told.includes(title))).toEqual([]);
      checked++;
    });
    expect(checked).toBeGreaterThan(80);
  });
});

it("names what a split leaves of a task, and the criteria that a dropped task had from elsewhere", () => {
  const phases = open("# P\n## Phase 1: A\nMake a.\nMake b.\nMake c.\n## Phase 2: B\nMake d.");
  const id = phases.first.plan.tasks[0].id;
  const split = phases.correct({ drop: [{ tasks: [id], reason: "x" }], add: [{ id, lines: "2-3", after: [id] }] });
  expect(left(split)).toEqual(["line 4: Make b. (to line 5)"]);
  expect(split.plan.tasks[1].dependsOn).toEqual([id]);

  const boxes = open("# P\n## Phase 1: A\n- [ ] T001 Make a\n- [ ] T002 Make b\n\n**Checkpoint**: it rings");
  expect(left(boxes.correct({ drop: [{ tasks: ["T002"], reason: "x" }] }))).toContain("a criterion of T002: it rings");
});

it.each([
  [
    "the notes of a section whose last task is dropped",
    "# P\n## Bauen\n- [ ] Cast\n## Export\nIn export.js.\n- [ ] Keine Warnungen",
    { drop: [{ tasks: ["task-2"], reason: "x" }], criteria: [{ lines: "6" }] },
    "line 4: Export",
  ],
  [
    "work that only a heading states",
    "# P\n## Tasks\n- [ ] Cast\n## Danach\nIn ring.js.\n### Export\n### Import",
    { add: [{ id: "a", lines: "5-6" }] },
    "line 4: Danach",
  ],
  ["a dropped box with no word", "- [ ] Cast\n- [ ] 🔔", { drop: [{ tasks: ["task-2"], reason: "x" }] }, "task-2: 🔔"],
])("still names %s", (_, text, corrections, name) => {
  const read = open(text).correct(corrections);
  expect([...left(read), ...read.source.contextOnly]).toContain(name);
});

it("takes a lone heading as a criterion, and keeps the item that a replaced task is part of", () => {
  const headings = open("# P\n## Task 1: Cast\nPour it.\n## Task 2: No lint errors");
  expect(headings.correct({ criteria: [{ lines: "4" }] }).plan.criteria).toEqual(["Task 2: No lint errors"]);
  const nested = open("- [x] Export\n  Use semicolons.\n  - [x] Rows\n    Sorted.\n  - [ ] Header");
  const [task] = nested.correct({ add: [{ id: "a", replaces: [nested.first.plan.tasks[0].id] }] }).plan.tasks;
  expect(task.details).toBe("- [ ] Header\n\nPart of this item:\n\n- [x] Export\n  Use semicolons.");
});

it("refuses corrections that would copy a long file into many tasks", () => {
  const { correct } = open(`- [ ] A\n\n${"Words.\n".repeat(9000)}`);
  const add = Array.from({ length: 400 }, (_, index) => ({ id: `n${index}`, lines: "1-9000" }));
  expect(correct({ add }).problems).toEqual([expect.stringContaining("too many lines")]);
});

it("drops a criterion of the whole plan by its number, and names it", () => {
  const { correct, prompt } = open("# P\n## Phase 1: A\nMake a.\n## Success criteria\n- It rings\n- See the wiki");
  expect(prompt).toContain("2. See the wiki");
  const read = correct({ dropCriteria: [{ numbers: [2], reason: "a link" }] });
  expect([read.plan.criteria, left(read)]).toEqual([["It rings"], ["a criterion: See the wiki"]]);
  expect(correct({ dropCriteria: [{ numbers: [0], reason: "x" }] }).problems).toHaveLength(1);
});

it("gives the proofreader a file in which the rules find no open work, but none that is empty or past a limit", () => {
  const { first, correct, prompt } = open(
    "# Bell\n## Changes\n| Do | Where |\n| Ring | a.js |\n## Success criteria\n- [ ] It rings",
  );
  expect(first.plan).toMatchObject({ summary: "Bell", tasks: [] });
  expect(prompt).toContain("None, because it");
  expect(left(correct({ add: [{ id: "ring", lines: "4" }] }))).toEqual(["line 6: It rings"]);
  expect(left(correct({ add: [{ id: "ring", lines: "4" }], criteria: [{ lines: "6" }] }))).toEqual([]);
  expect(() => open("- [ ] A\n".repeat(501))).toThrow("the most is 500");
  expect(() => open("\n")).toThrow("cannot be used");
});

it("takes a line of JSON as a criterion without its quotes", () => {
  const features = open('[{"title": "A", "passes": false, "goals": [\n  "It rings",\n  "It is loud"\n]}]', "f.json");
  expect(features.correct({ criteria: [{ lines: "2-3" }] }).plan.criteria).toEqual(["It rings", "It is loud"]);
});

it("joins and drops the tasks of a data file, with their text and their files", () => {
  const issue = (id, ...blockers) => ({
    ...{ id, title: `Do ${id}`, description: `About ${id}`, status: "open", issue_type: "task" },
    dependencies: blockers.map((other) => ({ depends_on_id: other })),
  });
  const issues = [issue("epic"), issue("a", "epic"), issue("b", "a"), issue("c", "a")];
  const beads = open(issues.map((each) => JSON.stringify(each)).join("\n"), "issues.jsonl");
  expect(beads.prompt).toMatch(/Read it at `\/copy`.*- b \(after a\): Do b\n {2}About b/s);
  const read = beads.correct({ drop: [{ tasks: ["epic"], reason: "x" }], add: [{ id: "b", replaces: ["a", "b"] }] });
  expect(graph(read)).toBe("b< c<b");
  expect(read.plan.tasks[0].details).toMatch(/About a.*About b/s);
  expect(left(read)).toEqual(["epic: Do epic"]);
  const moved = beads.correct({ add: [{ id: "c", replaces: ["c"], after: ["b"] }] });
  expect(moved.plan.tasks.at(-1)).toMatchObject({ dependsOn: ["b"], details: "About c" });

  const list = open(
    "tasks:\n- {title: A, files: [a.js, '!b.js'], covers: [2]}\n- {title: B, files: [b.js]}\n",
    "plan.yaml",
  );
  const [joined] = list.correct({ add: [{ id: "ab", replaces: list.first.plan.tasks.map(({ id }) => id) }] }).plan
    .tasks;
  expect(joined).toMatchObject({ files: ["a.js", "b.js"], covers: [2] });
});

it("keeps a graph free of cycles, and its other tasks in order, through any join, insertion or removal", () => {
  const picks = fc.uniqueArray(fc.nat(6), { minLength: 1, maxLength: 3 });
  const edges = fc.array(fc.uniqueArray(fc.nat(6), { maxLength: 3 }), { minLength: 7, maxLength: 7 });
  forAll(edges, picks, fc.constantFrom("replace", "insert", "remove"), (waits, picked, edit) => {
    const nodes = waits.map((_, index) => ({ index }));
    const order = new TaskOrder(nodes, ({ index }) => waits[index].filter((at) => at < index).map((at) => nodes[at]));
    const before = (node) => order.waitsFor(node).flatMap((other) => [other, ...before(other)]);
    const was = new Map(nodes.map((node) => [node, before(node)]));
    const [chosen, added] = [picked.map((at) => nodes[at]), { index: -1 }];
    if (edit === "replace") order.replace(chosen, added);
    else if (edit === "insert") order.insert(added, chosen);
    else order.remove(chosen[0]);
    const { tasks } = order;
    for (const [at, task] of tasks.entries()) {
      expect(tasks.slice(0, at)).toEqual(expect.arrayContaining(order.waitsFor(task)));
      expect(before(task)).toEqual(expect.arrayContaining((was.get(task) ?? []).filter((one) => tasks.includes(one))));
    }
  });
});
