import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { workerOptions } from "../../../src/runtime/serve.ts";
import { startWorker } from "../../../src/runtime/worker.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { expectUnbrokenLog, task, useWorld } from "../../support/world.ts";

const world = useWorld({ embedded: true });

it("says so when a history does not replay, and goes on from the run's files", async () => {
  const builder = async ({ write, mark, until, nth }) => {
    if (nth === 1) await until("never", mark("building"));
    write("a.txt", "a");
  };
  const project = world.project({ roles: { builder } });
  // Another version of the workflows, which takes one step that today's do not.
  const other = readFileSync(packagePath("dist/workflows.bundle.js"), "utf8").replace(
    "const chain =",
    "await new Promise((resolve) => setTimeout(resolve, 1)); const chain =",
  );
  const worker = await startWorker({
    ...workerOptions(world.env),
    workflowBundlePath: project.file("other.js", other),
  });
  await project.build([task("a")], "--detach");
  await project.marked("building");
  await worker.stop();

  expect(await project.kapi("wait", "1")).toMatchObject({
    exit: 1,
    blocker: { reason: "workflow_stuck", message: expect.stringMatching(/nondeterminism/i), next: "kapi resume 1" },
  });
  const run = await project.kapi("resume", "1");
  expect(run).toMatchObject({ status: "completed", tasks: [{ attempts: 1 }] });
  expectUnbrokenLog(run);
});
