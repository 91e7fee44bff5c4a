import { expect, it } from "vitest";
import { eventsOf, expectUnbrokenLog, isRunning, task, useWorld } from "../../support/world.ts";

const world = useWorld({ embedded: true });
const plan = [task("a"), task("b", { dependsOn: ["a"] }), task("c", { dependsOn: ["b"] })];

const builder = async ({ write, task, mark, until }) => {
  if (task === "b") {
    mark("building", process.pid);
    await until("go");
  }
  write(`${task}.txt`, task);
  return { usage: { costUsd: 1 } };
};

async function killInMidTask(victim) {
  const project = world.project({ roles: { builder } });
  await project.build(plan, "--detach");
  const agent = await project.marked("building");
  const pid = (await project.kapi("runtime", "status"))[victim];
  process.kill(pid, "SIGKILL");
  await expect.poll(() => isRunning(pid)).toBe(false);
  return { project, agent };
}

function expectNothingDoubled(project, run) {
  expect(run).toMatchObject({ status: "completed", spend: { costUsd: 3 } });
  expect(project.git("log", "--format=%s", `main..${run.branch}`)).toBe("Write c\nWrite b\nWrite a");
  expect(project.calls("builder").filter(({ task }) => task !== "b")).toHaveLength(2);
  expect(project.calls("reviewer").map(({ task }) => task)).toEqual(["a", "b", "c", undefined]);
  expect(eventsOf(run, "task_completed")).toHaveLength(3);
  expect(eventsOf(run, "agent_finished")).toHaveLength(7);
  expectUnbrokenLog(run);
}

it("ends the agent that a killed worker left behind, and finishes after resume", async () => {
  const { project, agent } = await killInMidTask("workerPid");
  await project.kapi("resume", "1", "--detach");
  await expect.poll(() => project.calls("builder").length).toBe(3);
  expect(isRunning(agent)).toBe(false);
  project.file("go", "");
  expectNothingDoubled(project, await project.kapi("wait", "1"));
});

it("does not pay again for an agent that finished while the worker was dead", async () => {
  const { project, agent } = await killInMidTask("workerPid");
  project.file("go", "");
  await expect.poll(() => isRunning(agent)).toBe(false);
  expectNothingDoubled(project, await project.kapi("resume", "1"));
  expect(project.calls("builder")).toHaveLength(3);
});

it("finishes after the server is killed", async () => {
  const { project } = await killInMidTask("serverPid");
  await project.kapi("resume", "1", "--detach");
  project.file("go", "");
  expectNothingDoubled(project, await project.kapi("wait", "1"));
});
