import { join } from "node:path";
import { expect, test } from "vitest";
import { underSkills } from "../../../src/skills/narrow.ts";
import { submit } from "../../support/pi.ts";
import { task, useWorld } from "../../support/world.ts";
import { realAgent } from "../agents/call.ts";

const world = useWorld();

test("a role gets the skills that the config gives it, and is told where their files are", async () => {
  const project = world.project({ config: { roles: { builder: { skills: ["house"] } } } });
  expect((await project.build([task("a")])).error.code).toBe("missing_skill");
  project.write({
    ".ilchul/skills/house/SKILL.md": "Read {baseDir}/references/style.md.",
    ".ilchul/skills/house/references/style.md": "Use tabs.",
  });
  expect((await project.build([task("a")])).exit).toBe(0);
  const [{ prompt }] = project.calls("builder");
  expect(prompt).toContain('<skill name="ralph">');
  expect(prompt).toContain(`Read ${join(project.root, ".ilchul/skills/house/references/style.md")}.`);
  expect(project.calls("reviewer")[0].prompt).not.toContain('<skill name="house">');
});

test("skills narrow a role and never widen it, and a fallback keeps its own model", () => {
  const backends = [{ adapter: "pi", tools: ["read", "find", "edit"] }, { adapter: "codex" }];
  const skills = [{ model: "small", tools: ["Read", "Glob", "Bash(git:*)"], maxIterations: 5 }, { maxIterations: 9 }];
  expect(underSkills(backends, skills)).toEqual([
    { adapter: "pi", model: "small", tools: ["read", "find"], maxIterations: 5 },
    { adapter: "codex", tools: ["read", "find", "bash"], maxIterations: 5 },
  ]);
});

test("the real Pi is stopped past max_iterations, and giving the result does not count", async () => {
  const shell = (command) => ({ tool: "bash", args: { command } });
  const within = await realAgent("pi", [shell("true"), submit({ summary: "done" })]);
  expect((await within.call({ maxIterations: 1 })).result).toEqual({ summary: "done" });
  const past = await realAgent("pi", [shell("true"), shell("sleep 600")]);
  expect((await past.call({ maxIterations: 1 })).failure?.next).toContain("max_iterations");
});
