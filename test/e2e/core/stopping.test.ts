import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { eventsOf, isRunning, task, useWorld } from "../../support/world.ts";

const world = useWorld();

/** Leaves one child that ignores SIGTERM and one in a session of its own, then hangs. A second call succeeds. */
const stubborn = async ({ spawn, mark, write, sleep, nth }) => {
  write("a.txt", "a");
  if (nth > 1) return;
  const deaf = spawn("sh", ["-c", "trap '' TERM; while :; do sleep 1; done"], { stdio: "ignore" });
  const strayed = spawn("sleep", ["600"], { detached: true, stdio: "ignore", env: { PATH: process.env.PATH } });
  mark("pids", [process.pid, deaf.pid, strayed.pid].join(" "));
  await sleep(600_000);
};

function startInOwnProcess(project) {
  const plan = project.file("plan.json", { tasks: [task("a")] });
  return project.spawn(["start", "ralph", "--plan", plan, "--yes", "--json"]);
}

async function survivors(project) {
  return (await project.marked("pids")).split(" ").filter(isRunning);
}

describe("stopping leaves no descendant", () => {
  it("after an interrupt; the half-done work is kept, and resume repeats the same attempt", async () => {
    const project = world.project({ roles: { builder: stubborn } });
    await project.build([task("a")], "--detach");
    expect(await survivors(project)).toHaveLength(3);
    const stopped = await project.kapi("interrupt", "1");
    expect(stopped).toMatchObject({
      exit: 0,
      status: "blocked",
      blocker: { reason: "interrupted" },
      spend: { agentCalls: 1 },
    });
    expect(await survivors(project)).toEqual([]);
    expect(readdirSync(join(stopped.dir, "patches"))).toHaveLength(1);
    expect(await project.kapi("resume", "1")).toMatchObject({ status: "completed", tasks: [{ attempts: 1 }] });
  });

  it("after a time-out, which costs an attempt", async () => {
    const project = world.project({ roles: { builder: stubborn }, config: { runtime: { agentTimeoutSeconds: 4 } } });
    expect(await project.build([task("a")])).toMatchObject({ status: "completed", tasks: [{ attempts: 2 }] });
    expect(await survivors(project)).toEqual([]);
  });

  it("after a cancel, which is for good", async () => {
    const project = world.project({ roles: { builder: stubborn } });
    await project.build([task("a")], "--detach");
    await project.marked("pids");
    expect(await project.kapi("cancel", "1")).toMatchObject({ status: "cancelled", tasks: [{ status: "failed" }] });
    expect(await survivors(project)).toEqual([]);
    expect((await project.kapi("wait", "1")).exit).toBe(1);
  });

  it("of a pre-commit hook that hangs, after an interrupt and after a cancel", async () => {
    const project = world.project({ config: { git: { hooks: true } } });
    const pids = join(project.stage, "hook-pids");
    project.write({ ".git/hooks/pre-commit": `#!/bin/sh\nsleep 600 &\necho $$ $! > '${pids}'\nwait\n` });
    chmodSync(join(project.root, ".git/hooks/pre-commit"), 0o755);
    const stopInHook = async (command: string) => {
      const hook = () => readFileSync(pids, "utf8").trim().split(" ");
      await vi.waitFor(() => expect(hook().filter(isRunning)).toHaveLength(2), 60_000);
      const stopped = await project.kapi(command, "1");
      expect(hook().filter(isRunning)).toEqual([]);
      rmSync(pids);
      return stopped;
    };
    await project.build([task("a")], "--detach");
    expect(await stopInHook("interrupt")).toMatchObject({ exit: 0, blocker: { reason: "interrupted" } });
    await project.kapi("resume", "1", "--detach");
    expect(await stopInHook("cancel")).toMatchObject({ exit: 0, status: "cancelled" });
  });

  it("after Ctrl-C in a followed command", async () => {
    const project = world.project({ roles: { builder: stubborn } });
    const command = startInOwnProcess(project);
    await project.marked("pids");
    command.kill("SIGINT");
    const { exitCode, stdout } = await command;
    expect([exitCode, JSON.parse(stdout).blocker.reason]).toEqual([1, "interrupted"]);
    expect(await survivors(project)).toEqual([]);
  });
});

it("only detaches when the terminal closes, and wait gives up at its time-out", async () => {
  const builder = async ({ mark, until, write }) => {
    mark("started");
    await until("go");
    write("a.txt", "a");
  };
  const project = world.project({ roles: { builder } });
  const command = startInOwnProcess(project);
  await project.marked("started");
  await expect.poll(async () => (await project.kapi("status", "1")).tasks[0].status).toBe("in_progress");
  command.kill("SIGHUP");
  await command;
  expect(await project.kapi("wait", "1", "--timeout", "0.2s")).toMatchObject({
    exit: 0,
    status: "active",
    tasks: [{ status: "in_progress" }],
  });
  project.file("go", "");
  expect((await project.kapi("wait", "1")).status).toBe("completed");
});

it("blocks before the call that would pass the cost cap, after a warning, and goes on when it is raised", async () => {
  const builder = ({ write, task }) => {
    write(`${task}.txt`, "x");
    return { usage: { costUsd: 0.9 } };
  };
  const project = world.project({ roles: { builder } });
  const run = await project.build([task("a"), task("b", { dependsOn: ["a"] })], "--max-cost", "1");
  expect(run).toMatchObject({
    exit: 1,
    spend: { costUsd: 1.8 },
    blocker: { reason: "budget", next: "kapi resume 1 --max-cost 4.00" },
  });
  expect(eventsOf(run, "budget_warning")).toHaveLength(1);
  expect(await project.kapi("resume", "1", "--max-cost", "4")).toMatchObject({
    status: "completed",
    spend: { costUsd: 1.8, agentCalls: 5 },
  });
  expect(eventsOf(run, "agent_finished")).toHaveLength(5);
});

it("takes a budget from the config also when the first resume found no runtime", async () => {
  const project = world.project();
  await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  project.configure({ budget: { maxCostUsd: 7 } });
  const noServer = { TEMPORAL_ADDRESS: "", KAPI_TEMPORAL_BIN: join(project.stage, "absent") };
  expect((await project.kapi("resume", "1", noServer)).error.message).toContain("absent");
  expect((await project.kapi("resume", "1")).budget.maxCostUsd).toBe(7);
});
