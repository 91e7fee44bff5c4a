import { join } from "node:path";
import { expect, it } from "vitest";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();

/** Like a stock CLI, it knows nothing of Kapi: it echoes the prompt, and prints files and its answer. */
const STOCK_CLI = `const prompt = fs.readFileSync(0, "utf8");
  const answer = (result) => console.log(JSON.stringify({ type: "result", result: "So: " + JSON.stringify(result) }));
  if (prompt.includes("You are Kapi's builder")) {
    fs.writeFileSync("a.txt", "a");
    console.log(JSON.stringify({ name: "app", status: "blocked", private: true }));
  } else answer({ verdict: "approve", findings: [] });
  console.log(prompt);`;

function projectWith(adapter: object) {
  const project = world.project();
  const config = { adapters: { other: adapter }, roles: { default: { adapter: "other" } } };
  project.write({ ".ilchul/config.json": JSON.stringify(config) });
  return project;
}

it("completes a run with a command that only prints", async () => {
  const run = await projectWith({ command: [process.execPath, "-e", STOCK_CLI] }).build([task("a")]);
  expect([run.status, run.blocker]).toEqual(["completed", null]);
});

it("runs a cloned config's ACP agent only once it is trusted, and names it in doctor and before an approval", async () => {
  const project = projectWith({ acp: ["sh", "--acp"] });
  project.git("add", "--force", ".ilchul");
  project.git("commit", "--quiet", "-m", "Share");
  project.git("clone", "--quiet", ".", "../clone");
  project.root = join(project.stage, "clone");
  expect((await project.kapi("start", "ralph", "Write a")).error).toMatchObject({
    code: "untrusted_config",
    message: expect.stringContaining("adapters.other.acp: sh --acp"),
  });

  await project.kapi("trust", "--yes");
  expect((await project.cli(["doctor"])).stdout).toContain("other is installed.");
  const plan = project.file("plan.json", { tasks: [task("a")] });
  const { stdout } = await project.cli(["start", "ralph", "--plan", plan, "--dry-run"]);
  expect(stdout).toMatch(/Agents: other \(`?sh --acp`?, over ACP\)/);
});
