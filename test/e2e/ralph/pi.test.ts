import { expect, it, onTestFinished } from "vitest";
import { startModelServer } from "../../support/model-server.ts";
import { COST_PER_ANSWER, piEnv, submit } from "../../support/pi.ts";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();

async function withPi(script) {
  const model = await startModelServer(script);
  onTestFinished(model.close);
  const project = world.project();
  project.write({ ".ilchul/config.json": "{}" });
  return { model, project, env: piEnv(model.url) };
}

it("drives the real Pi, found on PATH, from a goal to a verified commit", async () => {
  const { model, project, env } = await withPi([
    submit({ tasks: [task("a")] }),
    submit({ findings: [] }),
    { tool: "write", args: { path: "a.txt", content: "from Pi\n" } },
    submit({ summary: "Wrote a.txt" }),
    submit({ verdict: "approve", findings: [] }),
  ]);
  const run = await project.kapi("start", "ralph", "Write a", "--yes", env);
  expect(run).toMatchObject({ status: "completed", spend: { agentCalls: 4, unpricedCalls: 0 } });
  expect(run.spend.costUsd).toBeCloseTo(5 * COST_PER_ANSWER, 8);
  expect(project.git("show", `${run.branch}:a.txt`)).toBe("from Pi");
  expect(model.requests.map(({ tools }) => JSON.stringify(tools).includes('"write"'))).toEqual([
    false,
    false,
    true,
    true,
    false,
  ]);
});

it("blocks on bad credentials, though Pi exits 0, and spends no attempt", async () => {
  const { project, env } = await withPi(() => ({ status: 401, message: "bad key" }));
  const run = await project.build([task("a")], env);
  expect(run).toMatchObject({ exit: 1, blocker: { reason: "credentials" }, tasks: [{ status: "ready", attempts: 1 }] });
});
