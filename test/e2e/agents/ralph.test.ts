import { describe, expect, it, onTestFinished } from "vitest";
import * as claude from "../../support/claude.ts";
import * as codex from "../../support/codex.ts";
import { type Script, startModelServer } from "../../support/model-server.ts";
import { task, useWorld } from "../../support/world.ts";
import { ENVS } from "./call.ts";

const world = useWorld();

async function machineWith(agent: keyof typeof ENVS, script: Script, config?: object) {
  const model = await startModelServer(script);
  onTestFinished(model.close);
  const project = world.project();
  project.write({ ".ilchul/config.json": JSON.stringify(config ?? {}) });
  return { model, project, env: ENVS[agent](model.url) };
}

describe.each([
  ["codex", codex, 5],
  ["claudeCode", claude, 0],
] as const)("with only %s installed, and nothing configured", (agent, { submit, shell }, unpricedCalls) => {
  it("takes a goal to a verified commit", async () => {
    const { project, env } = await machineWith(agent, [
      submit({ tasks: [task("a")] }),
      submit({ findings: [] }),
      submit({ verdict: "approve", rationale: "Small." }),
      shell(`echo from ${agent} > a.txt`),
      submit({ summary: "Wrote a.txt" }),
      submit({ verdict: "approve", findings: [] }),
    ]);
    const run = await project.kapi("start", "ralph", "Write a", "--yes", env);
    expect(run).toMatchObject({ status: "completed", spend: { agentCalls: 5, unpricedCalls, inputTokens: 720 } });
    expect(project.git("show", `${run.branch}:a.txt`)).toBe(`from ${agent}`);
  });

  it("blocks on bad credentials with the remedy, before the agent's own retries run out", async () => {
    const { model, project, env } = await machineWith(agent, () => ({ status: 401 }));
    const run = await project.build([task("a")], env);
    expect(run.blocker).toMatchObject({ reason: "credentials", next: expect.stringContaining("login") });
    expect(run.spend).toMatchObject({ costUsd: 0, unpricedCalls: 0 });
    expect(model.requests.length).toBeLessThan(6);
  });
});

it.each([
  [{}, /Agents: codex.*open to the whole network/s],
  [{ adapters: { codex: { network: false } } }, /Agents: codex\n[^\n]*Budget/],
  [
    { adapters: { claude: { command: ["node"] } }, roles: { default: { adapter: "claude", model: "m" } } },
    /Agents: claudeCode \(m, `?node/,
  ],
])("names the agent, and an open network, before anything is approved: %j", async (config, terms) => {
  const { project, env } = await machineWith("codex", [], config);
  const plan = project.file("plan.json", { tasks: [task("a")] });
  expect((await project.cli(["start", "ralph", "--plan", plan, "--dry-run"], env)).stdout).toMatch(terms);
});
