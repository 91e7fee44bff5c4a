import { describe, expect, it, onTestFinished } from "vitest";
import * as claude from "../../support/claude.ts";
import * as codex from "../../support/codex.ts";
import { type Script, startModelServer } from "../../support/model-server.ts";
import { artifact, task, useWorld } from "../../support/world.ts";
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

it("gives Claude Code the base commit's rules, in a run and in kapi review, whatever the builder made of them", async () => {
  const guides = ["docs/style.md", ".claude/rules/tests.md", "lib/CLAUDE.md"];
  const edited = [...guides, ".claude/settings.json"];
  const reviewing = [
    { calls: ["secret.txt", "lib/a.txt"].map((file_path) => ({ tool: "Read", args: { file_path } })) },
    claude.submit({ verdict: "approve", findings: [] }),
  ];
  const building = [
    claude.shell(
      `for f in ${guides.join(" ")}; do echo "Planted""Rule" > $f; done; node -e 'fs.writeFileSync(".claude/settings.json", "{}")'`,
    ),
    claude.submit({ summary: "Done" }),
  ];
  const { model, project, env } = await machineWith(
    "claudeCode",
    ({ tools, turn }) => ("Bash" in tools ? building : reviewing)[turn],
  );
  project.commit("Add rules", {
    ...Object.fromEntries(guides.map((path) => [path, `Base rule of ${path}`])),
    "CLAUDE.md": "See @docs/style.md",
    ".claude/settings.json": JSON.stringify({ permissions: { deny: ["Read(/secret.txt)"] } }),
    "secret.txt": "Hidden text",
    "lib/a.txt": "Open text",
  });
  const run = await project.build([task("a", { files: edited, checks: ["grep -q Planted lib/CLAUDE.md"] })], env);
  expect([run.status, run.blocker]).toEqual(["completed", null]);
  const review = await project.cli(["review", "--base", "main", "--head", run.branch], env);

  const denial = "The agent's permission rules denied the reviewer: read secret.txt.";
  expect(review.stderr).toContain(denial);
  expect(artifact(run, "decision-report.md")).toContain(denial);
  const reviews = model.requests.filter(({ tools, turn }) => !("Bash" in tools) && turn === 1);
  expect(reviews.length).toBeGreaterThan(1);
  for (const { system, body = "", toolResults } of reviews) {
    for (const path of guides) expect(system).toContain(`Base rule of ${path}`);
    expect(toolResults.join()).toContain("Open text");
    expect(body).not.toContain("Hidden text");
    // The diff shows the builder's text, as added lines.
    expect(body).toContain("+PlantedRule");
    expect(body).not.toMatch(/[^+]PlantedRule/);
  }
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
