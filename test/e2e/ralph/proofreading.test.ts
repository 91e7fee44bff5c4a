import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { nodeTests, packageWith, projectWithEdits } from "../../support/node-project.ts";
import { artifact, useWorld } from "../../support/world.ts";

const world = useWorld();

function projectWith(plan, options) {
  const project = projectWithEdits(world, { files: { "package.json": packageWith() }, edits: {}, ...options });
  writeFileSync(join(project.root, "plan.md"), plan);
  return project;
}

const START = ["start", "ralph", "--plan", "plan.md", "--proofread"];

it("builds the plan as the proofreader corrected it, after sending faulty corrections back", async () => {
  const test = nodeTests({ rings: 'assert(fs.existsSync("ring.txt"))' });
  const project = projectWith("- [ ] Gießen (schon geschehen)\n- [ ] Prüfen, zuerst rot\n- [ ] Läuten\n", {
    edits: { ring: [{ "test/ring.test.js": test, "ring.txt": "ding" }] },
    roles: {
      proofreader: ({ attempt }) => ({
        summary: "One task is done.",
        drop: [{ tasks: [attempt === 1 ? "task-9" : "task-1"], reason: "it says so" }],
        add: [
          { id: "ring", title: "Ring", why: "the test must fail first", replaces: ["task-2", "task-3"], red: true },
        ],
      }),
    },
  });
  const preview = await project.kapi(...START, "--dry-run");
  expect(preview.screen).toContain("a proofreader would check this reading");
  expect(project.calls("proofreader")).toEqual([]);

  const { stdout, stderr } = await project.cli([...START, "--yes"]);
  expect(stdout + stderr).toMatch(/made 2 corrections: One task is done.*Left out of the plan: line 1: Gießen/s);
  const run = await project.kapi("status", "1");
  expect(run).toMatchObject({ status: "completed", goal: "The plan in plan.md" });
  const [first, second] = project.calls("proofreader").map(({ prompt }) => prompt);
  expect(first.match(/<skill name="[\w-]+">/g)).toEqual(['<skill name="plan-proofreading">']);
  expect(second).toContain("task-9 is not one of Kapi's tasks");
  expect(artifact(run, "approval.md")).toContain("Made ring from task-2, task-3: the test must fail first");
  expect(project.calls("builder").map(({ task }) => task)).toEqual(["ring"]);
  expect(project.calls("builder")[0].prompt).toMatch(/Prüfen, zuerst rot.*Läuten.*plan-source\/plan.md/s);
  expect(project.calls("planner")).toEqual([]);
});

it("blocks while the proofreader gives no task, and asks it again with what the user says", async () => {
  const project = projectWith("# Bell\n\nCast it, then ring it.\n", {
    roles: {
      proofreader: { summary: "Yes.", add: [{ id: "a", title: "A", why: "it is there", lines: "70" }] },
    },
  });
  expect((await project.cli(START.slice(0, -1))).stderr).toMatch(/--goal-file.*--proofread/s);
  expect((await project.cli(["start", "ralph", "Ring", "--proofread"])).stderr).toContain("needs --plan");

  expect((await project.kapi(...START)).blocker).toMatchObject({
    reason: "no_valid_plan",
    message: expect.stringContaining("no usable corrections in 3 rounds"),
  });
  project.script({
    planner: { tasks: [{ id: "planned", title: "Planned" }] },
    proofreader: ({ prompt }) => ({
      summary: "It lists no steps.",
      add: prompt.includes("Line 3 is the work") ? [{ id: "a", title: "A", why: "the user says so", lines: "3" }] : [],
    }),
  });
  expect((await project.kapi("resume", "1")).blocker).toMatchObject({
    message: expect.stringContaining("found no open task in the plan: It lists no steps."),
    next: expect.stringContaining("--goal-file"),
  });
  expect((await project.kapi("revise", "1", "Line 3 is the work")).tasks).toMatchObject([{ id: "a" }]);
  // Once there is a plan, changes to it are the planner's work.
  expect((await project.kapi("revise", "1", "Plan it anew")).tasks).toMatchObject([{ id: "planned" }]);
  expect(project.calls("proofreader")).toHaveLength(5);
});
