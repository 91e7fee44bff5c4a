import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { runtimeStatus } from "../../../src/runtime/status.ts";
import { eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld({ embedded: true });
/** Longer than the heartbeat timeout on the server, and than the worker's own watch on it. */
const SLEEP_SECONDS = 40;

it("loses no attempt, no agent call and no budget to a sleep", async () => {
  const builder = async ({ task, mark, until, write }) => {
    mark("pid", process.pid);
    await until("go");
    write(`${task}.txt`, "done");
  };
  const config = { runtime: { agentTimeoutSeconds: SLEEP_SECONDS - 5 }, budget: { maxSeconds: SLEEP_SECONDS - 5 } };
  const project = world.project({ roles: { builder }, config });
  await project.build([task("a")], "--detach");
  const agent = Number(await project.marked("pid"));
  const { serverPid, workerPid } = runtimeStatus(world.env);
  for (const pid of [agent, workerPid, serverPid]) process.kill(pid, "SIGSTOP");
  await sleep(SLEEP_SECONDS * 1000);
  for (const pid of [agent, workerPid, serverPid]) process.kill(pid, "SIGCONT");
  await sleep(4000);
  project.file("go", "");

  const run = await project.kapi("wait", "1");
  expect(run).toMatchObject({ status: "completed", tasks: [{ attempts: 1 }] });
  expect(project.calls("builder")).toHaveLength(1);
  const { seconds } = eventsOf(run, "agent_finished")[0].call;
  expect(seconds).toBeGreaterThan(4);
  expect(run.spend.activeSeconds).toBeGreaterThan(seconds);
  expect(run.spend.activeSeconds).toBeLessThan(SLEEP_SECONDS);
});
