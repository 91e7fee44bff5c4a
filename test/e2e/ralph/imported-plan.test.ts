import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { nodeTests, packageWith, projectWithEdits } from "../../support/node-project.ts";
import { artifact, useWorld } from "../../support/world.ts";

const world = useWorld();

const PLAN = `# Tasks: Bell
## Phase 1: Ring
- [ ] T001 Write a failing test in test/ring.test.js
- [ ] T002 Add ring.txt
## Phase 2: Ring again
- [ ] T003 Write a failing test in test/again.test.js
- [ ] T004 Keep ring.txt
## Phase 3: Finish
- [ ] T005 Run the suite
- [ ] T006 ~~Paint it~~
`;

it("finishes an uncommitted plan with a red test, code that is there already, and a task that only verifies", async () => {
  const test = nodeTests({ rings: 'assert(fs.existsSync("ring.txt"))' });
  const project = projectWithEdits(world, {
    files: { "package.json": packageWith() },
    edits: {
      T001: [{ "test/ring.test.js": test, "ring.txt": "ding" }],
      T003: [{ "test/again.test.js": test }],
      T005: [{ result: { summary: "All green." } }],
    },
    roles: {
      reviewer: ({ prompt, read }) => {
        const spec = read(/`([^`]+spec\.md)`/.exec(prompt)[1]);
        return { verdict: spec === "It says ding." ? "approve" : "block", findings: [] };
      },
    },
  });
  writeFileSync(join(project.root, "tasks.md"), PLAN);
  writeFileSync(join(project.root, "spec.md"), "It says dong.");
  const preview = await project.kapi("start", "ralph", "--plan", "tasks.md", "--dry-run");
  expect(preview.planSource).toMatchObject({ format: "Spec Kit", tasks: 3, leftOut: [{ reason: "struck out" }] });

  const first = await project.kapi("start", "ralph", "--plan", "tasks.md");
  writeFileSync(join(first.dir, "plan-source/spec.md"), "It says ding.");
  const second = await project.kapi("resume", "1");
  expect(second.pendingDecision.id).not.toBe(first.pendingDecision.id);
  expect(artifact(second, "approval.md")).toMatch(/Format: Spec Kit.*Left out, 1 item: struck out/s);

  const run = await project.kapi("approve", "1");
  expect(run.status).toBe("completed");
  expect(project.calls("builder").map(({ task }) => task)).toEqual(["T001", "T003", "T005"]);
  expect(project.calls("builder")[0].prompt).toMatch(/read from `tasks.md`.*plan-source\/spec.md.*Do not tick/s);
  expect(artifact(run, "verify.md")).toMatch(/\bred\b/);
  expect(run.caveats.filter(({ kind }) => kind === "no_change").map(({ task }) => task)).toEqual(["T003", "T005"]);
});
