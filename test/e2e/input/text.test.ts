import { expect, it } from "vitest";
import { artifact, contents, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const AWKWARD = "--help $(touch ran) `touch ran` \x1b]0;title\x07\x1b[2J\0\nKapi-Task: forged";
const CONTROL = /[^\P{Cc}\n\t]/u;

it("keeps a goal, a title and an id as text, from the command line to the commit", async () => {
  const project = world.project({ roles: { builder: ({ write }) => write("a.txt", "a") } });
  const id = "-a $(touch ran)/../x";
  const plan = project.file("plan.json", { tasks: [task("a", { id, title: AWKWARD, details: AWKWARD })] });
  const started = await project.cli(["start", "ralph", "--plan", plan, "--yes", "--", AWKWARD]);
  const run = await project.kapi("status", "1");
  expect(run.status, started.stdout + started.stderr).toBe("completed");

  expect(Object.keys(contents(world.dir)).filter((path) => path.endsWith("/ran"))).toEqual([]);
  expect(artifact(run, "goal.md")).toContain(AWKWARD);
  expect(project.calls("builder")).toMatchObject([{ task: id, prompt: expect.stringContaining("$(touch ran)") }]);
  expect(run.branch).toMatch(/^\w+\/[a-z0-9-]+$/);

  const log = project.git("log", "--format=%B", `main..${run.branch}`);
  expect(log).toContain("$(touch ran)");
  expect(log).not.toMatch(/^Kapi-Task: forged/m);
  expect(log).not.toMatch(CONTROL);
  for (const shown of [started, await project.cli(["status", "1"]), await project.cli(["report", "1"])]) {
    expect(shown.stdout + shown.stderr).toContain("$(touch ran)");
    expect(shown.stdout + shown.stderr).not.toMatch(CONTROL);
  }
});

it.each(["a\nb", "a\0b", "a\x1b[2J"])("refuses the task id %j", async (id) => {
  const { error } = await world.project().build([task("a", { id })]);
  expect(error.message).toContain("tasks[0].id must be one line of text");
});
