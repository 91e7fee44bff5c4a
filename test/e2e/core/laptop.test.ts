import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ApplicationFailure } from "@temporalio/client";
import { expect, it } from "vitest";
import { safeName } from "../../../src/core/names.ts";
import { readJson, writeFile } from "../../../src/system/files.ts";
import { expectUnbrokenLog, isRunning, task, useWorld } from "../../support/world.ts";
import { open } from "../runtime/homes.ts";

const world = useWorld();

async function atWork() {
  const builder = async ({ task, mark, until, write }) => {
    mark("pid", process.pid);
    await until("go");
    write(`${task}.txt`, "done");
  };
  const project = world.project({ roles: { builder } });
  const run = await project.build([task("a")], "--detach");
  const pid = await project.marked("pid");
  const { client } = await open(world.env);
  return { project, run, pid, client, handle: client.workflow.getHandle(run.workflowId) };
}

it("lets the retry take over an agent whose try the server has given up, as after a sleep", async () => {
  const { project, run, client, handle } = await atWork();
  const building = async () =>
    (await handle.describe()).raw.pendingActivities.find(({ activityType }) => activityType.name === "buildTask");
  // The first retry comes after the worker has learned of the failure, and the second before.
  for (const nextRetryDelay of ["1500ms", "1ms"]) {
    const { activityId, attempt } = await building();
    await client.activity.fail(
      { workflowId: run.workflowId, activityId },
      ApplicationFailure.create({ nextRetryDelay }),
    );
    await expect.poll(building).toMatchObject({ attempt: attempt + 1, state: 2 });
  }
  project.file("go", "");
  expect(await project.kapi("wait", "1")).toMatchObject({ status: "completed", tasks: [{ attempts: 1 }] });
  expect(project.calls("builder")).toHaveLength(1);
});

it("still ends the agent of a workflow that was terminated", async () => {
  const { pid, handle } = await atWork();
  await handle.terminate();
  await expect.poll(() => isRunning(pid), { timeout: 30_000 }).toBe(false);
});

it("blocks a run whose files a power cut emptied, and completes it after a resume", async () => {
  const project = world.project();
  const run = await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  const { uid } = readJson(join(run.dir, "state.json"));
  for (const name of ["state.json", "snapshot.json", "settings.json", "../../../active.json"])
    writeFileSync(join(run.dir, name), "");
  for (const name of ["signing.key", `runs/${uid}/env.json`]) writeFileSync(join(world.env.KAPI_HOME, name), "");
  const record = `calls/${safeName("build-a-1")}.json`;
  writeFile(join(run.dir, record), '{"invoc');

  expect((await project.kapi("approve", "1")).blocker).toMatchObject({
    reason: "damaged_run",
    message: expect.stringContaining("settings.json"),
  });
  const done = await project.kapi("resume", "1");
  expect(done).toMatchObject({ status: "completed", tasks: [{ attempts: 1 }] });
  expect(readJson(join(run.dir, record)).call.role).toBe("builder");
  expectUnbrokenLog(done);
});
