import { join } from "node:path";
import { expect, it } from "vitest";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();

it("tells the planner which folder the run was started in, with the guidance down to it", async () => {
  const project = world.project({
    files: {
      "AGENTS.md": "Rule of the root.",
      "packages/CLAUDE.md": "Rule of all packages.",
      "packages/api/AGENTS.md": "Rule of the API.",
      "packages/web/AGENTS.md": "Rule of the site.",
    },
    roles: { planner: { tasks: [task("a")] } },
  });
  await project.kapi("start", "ralph", "Write a", "--from", join(project.root, "packages/api"));
  const [{ prompt }] = project.calls("planner");
  expect(prompt).toContain("The user started in `packages/api/`");
  expect(prompt.match(/Rule of [\w ]+/g)).toEqual(["Rule of the root", "Rule of all packages", "Rule of the API"]);
});
