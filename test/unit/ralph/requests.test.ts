import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { screenChanges } from "../../../src/core/screen-changes.ts";
import { decideFiles, refusalOf } from "../../../src/modes/ralph/extra-files.ts";
import { notesFor } from "../../../src/modes/ralph/notes.ts";
import { planSchema } from "../../../src/modes/ralph/plan.ts";
import { fresh, resumeTasks } from "../../../src/modes/ralph/restart.ts";
import { partFor } from "../../../src/skills/role-sections.ts";

const plan = planSchema.parse({ tasks: [{ id: "a", title: "A", files: ["src/**", "!docs/api.md"] }] });
const state = (id, more = {}) => ({ ...fresh({ id, title: id, dependsOn: [], scope: [], red: false }, 0), ...more });
const want = (path, more = {}) => ({ path, isChanged: true, plannedFor: [], ...more });

describe("the allowance of files", () => {
  it.each([
    ["pkg/__init__.py", false, undefined],
    ["test/new.test.js", false, undefined],
    ["test/old.test.js", true, "it is an existing test"],
    ["src/__snapshots__/a.snap", true, "it is an existing test"],
    ["conftest.py", false, "it configures the tests"],
    ["run.sh", true, "it configures the tests"],
    ["Makefile", true, "it configures the tests"],
    ["package.json", true, "its risk is medium"],
    [".github/workflows/ci.yml", true, "its risk is high"],
    ["CLAUDE.md", false, "its risk is not low"],
    ["docs/api.md", true, "the plan excludes it"],
    ["lib/**", false, "it is not a single file"],
  ])("on %s", (path, exists, refusal) => {
    expect(refusalOf(path, { plan, checks: ["sh ./run.sh"], exists })).toBe(refusal);
  });

  it("covers no file of a running task, and none for a repair or under an approval that stated none", () => {
    const [a, b] = [state("a"), state("b", { status: "verifying", granted: ["y"] })];
    const wanted = [want("x", { plannedFor: ["b"] }), want("y"), want("z", { plannedFor: ["c"] })];
    expect(decideFiles(a, [a, b, state("c")], { wanted, allowance: 3 }).granted).toEqual(["z"]);
    expect(decideFiles(a, [a], { wanted, allowance: 0 }).granted).toEqual([]);
    expect(decideFiles(state("kapi-repair-1"), [], { wanted, allowance: 3 }).granted).toEqual([]);
  });

  it("is never exceeded, and leaves no wanted file undecided", () => {
    const paths = fc.uniqueArray(fc.constantFrom(..."abcdefg"));
    const holds = fc.property(fc.array(paths), fc.nat(4), (requests, allowance) => {
      const task = state("a", { granted: [] });
      for (const request of requests) {
        const { granted, refused } = decideFiles(task, [task], {
          wanted: request.map((path) => want(path)),
          allowance,
        });
        task.granted.push(...granted);
        expect(request.filter((path) => !task.granted.includes(path))).toEqual(refused.map(({ path }) => path));
      }
      expect(task.granted.length).toBeLessThanOrEqual(allowance);
    });
    fc.assert(holds, { seed: 17 });
  });
});

it("a resume keeps a granted attempt open, closes a refused one at no cost, and leaves a question waiting", () => {
  const stuck = (id, rejection) => state(id, { status: "blocked", attempts: 1, rejection });
  const tasks = [
    stuck("a", { reason: "files", files: ["x"] }),
    stuck("b", { reason: "files", files: ["y"] }),
    stuck("c", { reason: "blocked", question: "?" }),
  ];
  expect(resumeTasks(tasks, ["x"], true)).toMatchObject([
    { status: "ready", allowed: ["x"], rejected: 0 },
    { status: "ready", rejected: 1, forgiven: 1, rejection: { summary: expect.stringContaining("did not grant y") } },
    { status: "blocked" },
  ]);
});

it("a builder gets the findings that name its task or its files", () => {
  const notes = [
    { from: "critic", text: "Task a: too wide." },
    { from: "critic", text: "This is a bad name." },
    { from: "reviewer", text: "Slow.", file: "src/x.js" },
    { from: "reviewer", text: "Typo.", file: "docs/x.md" },
    { from: "critic", text: "Task `b` is slow.", file: "src/x.js" },
    { from: "builder", task: "b", text: "This is not merged yet." },
  ];
  expect(notesFor(plan.tasks[0], { notes, tasks: [state("a"), state("b")] })).toEqual([notes[0], notes[2]]);
});

it("a role gets the shared part of a skill and its own, whatever a code block holds", () => {
  const skill = "Shared\r\n## Planner\r\np\n```\n## Critic\n```\np\n## As the Critic\nc\n### Detail\nd\n## Style\ns";
  expect(partFor("critic", skill)).toBe("Shared\n## As the Critic\nc\n### Detail\nd\n## Style\ns");
});

it("a second approval lists the lines that differ, under their headings", () => {
  expect(
    screenChanges("# T\n## Tasks\n### a\n- x\n- y\n### b\n- z", "# T\n## Tasks\n### a\n- x\n- w\n### c\n- z"),
  ).toEqual(["  a", "-   y", "+   w", "+ c", "+   z", "- b"]);
});
