import { expect, it } from "vitest";
import { LIMITS } from "../../../src/core/limits.ts";
import { open } from "../../e2e/runtime/homes.ts";
import { eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const ids = Array.from({ length: LIMITS.tasks }, (_, index) => `a-long-task-${index}`);

it.each([
  ["100 files each", (id) => ({ files: ids.slice(0, 100).map((name) => `packages/${id}/${name}.ts`) })],
  ["a dependency on every earlier task", (_, index) => ({ dependsOn: ids.slice(0, index) })],
])("keeps a plan of 500 tasks with %s out of Temporal's payloads", async (_, more) => {
  const project = world.project();
  const plan = project.file("plan.json", { tasks: ids.map((id, index) => task(id, more(id, index))) });
  const run = await project.kapi("start", "ralph", "--plan", plan);
  expect(run.pendingDecision).toMatchObject({ kind: "approve_ralph_plan" });
  expect(JSON.stringify(eventsOf(run, "tasks_planned")).length).toBeGreaterThan(2 ** 21);
  const handle = (await open(world.env)).client.workflow.getHandle(run.workflowId);
  expect((await handle.describe()).historySize).toBeLessThan(LIMITS.inlinePayloadBytes);

  // The next workflow starts from the whole checkpoint.
  await handle.terminate();
  expect(await project.kapi("cancel", "1")).toMatchObject({ status: "cancelled" });
});
