import { expect, it, onTestFinished } from "vitest";
import { startModelServer } from "../../support/model-server.ts";
import { openCodeEnv, shell, submit } from "../../support/opencode.ts";
import { COST_PER_ANSWER } from "../../support/pi.ts";
import { task, useWorld } from "../../support/world.ts";

const world = useWorld();

it("builds and reviews a task with only OpenCode installed, and nothing configured", async () => {
  const building = [shell("echo from opencode > a.txt"), submit({ summary: "Wrote a.txt" })];
  const model = await startModelServer(({ tools, turn }) =>
    "bash" in tools ? building[turn] : submit({ verdict: "approve", findings: [] }),
  );
  onTestFinished(model.close);
  const project = world.project();
  project.write({ ".ilchul/config.json": "{}" });
  const run = await project.build([task("a")], openCodeEnv(model.url));
  const costUsd = expect.closeTo(model.requests.length * COST_PER_ANSWER, 6);
  expect(run).toMatchObject({ status: "completed", spend: { costUsd, unpricedCalls: 0 } });
  expect(project.git("show", `${run.branch}:a.txt`)).toBe("from opencode");
  expect(model.requests[0].prompt).toContain("End your last message with it");
  expect(model.tunnels).toEqual([]);
});
