import { execFileSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, it } from "vitest";
import { Kapi } from "../../../src/client/index.ts";
import { contents, task, useWorld } from "../../support/world.ts";

const world = useWorld();

/** Commits `.ilchul` as it is, clones the repository, and makes the clone the project. */
function clone(project) {
  project.git("add", "--force", ".ilchul");
  project.git("commit", "--quiet", "-m", "Share");
  project.git("clone", "--quiet", ".", "../clone");
  project.root = join(project.stage, "clone");
  return project;
}

it("runs no agent from a cloned config until it is trusted, and asks again when it changes", async () => {
  const project = clone(world.project({ roles: { planner: { tasks: [task("a")] } } }));
  for (const args of [
    ["start", "ralph", "Write a"],
    ["review", "--base", "HEAD~"],
  ]) {
    expect((await project.kapi(...args)).error).toMatchObject({
      code: "untrusted_config",
      message: expect.stringContaining("agent.js"),
    });
  }
  expect(await project.kapi("trust")).toMatchObject({
    trusted: false,
    commands: [expect.stringContaining("agent.js")],
  });
  expect((await project.kapi("trust", "--yes", { KAPI_ROLE: "builder" })).error.code).toBe("inside_agent");
  expect(project.calls()).toEqual([]);

  await project.kapi("trust", "--yes");
  expect((await project.kapi("start", "ralph", "Write a", "--yes")).status).toBe("completed");
  project.configure({ adapters: { scripted: project.agent("pulled") } });
  expect((await project.kapi("start", "ralph", "Write b")).error.code).toBe("untrusted_config");
});

it("shows a cloned config's setup for approval, even with --yes", async () => {
  const project = world.project();
  project.write({ ".ilchul/config.json": JSON.stringify({ runtime: { setup: [`touch '${project.stage}/ran'`] } }) });
  const run = await clone(project).kapi(
    "start",
    "autoresearch",
    "--yes",
    "--contract",
    project.file("c.json", {
      ...{ metric: "n", direction: "lower", benchmark: "echo METRIC n=1", files: ["p.json"] },
      ...{ strategy: "grid", parametersFile: ".ilchul/config.json", parameters: { a: [1] } },
    }),
  );
  expect([run.pendingDecision.risk, existsSync(join(project.stage, "ran"))]).toEqual(["low", false]);
});

it("does not go on with a run that came with the clone", async () => {
  const project = world.project();
  const { workflowId } = await project.kapi(
    "start",
    "ralph",
    "--plan",
    project.file("plan.json", { tasks: [task("a")] }),
  );
  clone(project);
  rmSync(join(world.env.KAPI_HOME, "runs", basename(workflowId)), { recursive: true });
  expect((await project.kapi("approve", "1")).error).toMatchObject({
    code: "foreign_run",
    message: expect.stringContaining("came with the repository"),
  });
  const before = contents(project.root);
  await expect(new Kapi({ from: project.root, env: project.env }).addEvidence("1", "Fine")).rejects.toThrow(
    "came with",
  );
  expect(contents(project.root)).toEqual(before);
});

it("knows a cloned config however many files are tracked before it", async () => {
  const project = clone(world.project());
  const blob = project.git("rev-parse", "HEAD:README.md");
  const entry = (_, index) => `100644 ${blob}\t.ilchul/agents/${"a".repeat(200)}${index}.md\n`;
  const input = Array.from({ length: 8000 }, entry).join("");
  execFileSync("git", ["update-index", "--index-info"], { cwd: project.root, env: project.env, input });
  expect(await project.kapi("trust")).toMatchObject({ trusted: false });
});
