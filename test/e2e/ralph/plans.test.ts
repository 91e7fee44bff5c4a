import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { useWorld } from "../../support/world.ts";

const world = useWorld({ embedded: true });

async function read(name, content) {
  const project = world.project({ config: { verification: { commands: ["make test"] } } });
  const path = project.file(name, content);
  const before = readFileSync(path);
  const { plan, error } = await project.kapi("start", "ralph", "--plan", path, "--dry-run");
  expect(readFileSync(path)).toEqual(before);
  return { ...plan, error, graph: plan?.tasks.map(({ id, dependsOn }) => [id, ...dependsOn].join(" < ")) };
}

const story = (id, priority, more = {}) => ({ id, title: `Story ${id}`, priority, passes: false, ...more });

it("runs the stories of the first kind of prd.json by priority, without those that pass", async () => {
  const userStories = [
    story("C", 3, { acceptanceCriteria: ["Loads"], description: "Why", notes: "Hint" }),
    story("A", 1),
    story("B", 2, { passes: true }),
  ];
  const plan = await read("prd.json", { project: "Shop", branchName: "ralph/x", description: "A cart", userStories });
  expect(plan).toMatchObject({
    summary: "A cart",
    graph: ["A", "C < A"],
    tasks: [{}, { acceptance: ["Loads"], details: "Why\n\nHint" }],
  });
});

it("follows the dependencies of the second kind", async () => {
  const userStories = [
    story("A", 1, { passes: true }),
    story("B", 1, { dependsOn: ["A"], labels: ["x"] }),
    story("C", 1),
    story("D", 2, { dependsOn: ["B", "C"] }),
  ];
  expect((await read("prd.json", { name: "Shop", userStories })).graph).toEqual(["B", "C", "D < B < C"]);
});

it("takes a checklist in order, and no box from a code block", async () => {
  const plan = await read(
    "TODO.md",
    "\ufeff# Cart\r\n\r\n- [X] Done\r\n- [ ] First\r\n  - [ ] part of it\r\n\r\n```\r\n- [ ] sample\r\n```\r\n\r\n* [ ] Second\r\n",
  );
  expect(plan).toMatchObject({
    graph: ["task-2", "task-3 < task-2"],
    tasks: [{ title: "First", details: "- [ ] part of it" }, { title: "Second" }],
  });
});

it("takes the boxes under a task heading as one task, and the validation commands as its checks", async () => {
  const text =
    "# Plan\n\n## Validation Commands\n- `go test ./...` (fast)\n- go vet\n\n### Task 1: Old\n- [x] a\n\n### Task 2: Login\n- [x] form\n- [ ] errors\n\n### Task 3: Logout\n- [ ] button\n\n## Success criteria\n- [ ] No cookie is left\n";
  expect(await read("plan.md", text)).toMatchObject({
    summary: "Plan\n\n**Success criteria**\n\n- [ ] No cookie is left",
    verify: ["go test ./...", "go vet"],
    graph: ["task-2", "task-3 < task-2"],
    tasks: [{ title: "Login", acceptance: ["errors"] }, {}],
  });
});

it("runs the groups of a task list in order", async () => {
  const yaml =
    "tasks:\n- {title: Late, parallel_group: 2}\n- {title: A, parallel_group: 1, description: How}\n- {title: B, parallel_group: 1}\n- {title: Old, completed: true}\n- {title: Alone}\n";
  const plan = await read("tasks.yaml", yaml);
  expect(plan.graph).toEqual(["task-5", "task-2 < task-5", "task-3 < task-5", "task-1 < task-2 < task-3"]);
  expect(plan.tasks[1].details).toBe("How");
});

it.each([
  ["done.md", "- [x] All", /every item in it is finished/],
  ["notes.md", "Just prose.", /no "- \[ \]" box/],
  ["prd.json", { userStories: [{ id: "A" }] }, /userStories\[0\].title is missing/],
  ["plan.yaml", "words", /neither JSON or YAML with tasks/],
])("says what is wrong with %s", async (name, content, message) => {
  expect((await read(name, content)).error.message).toMatch(message);
});
