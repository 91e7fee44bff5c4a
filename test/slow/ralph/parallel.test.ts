import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, it } from "vitest";
import { eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();

/** The most tasks that were between their start and their end at once, going by the events. */
function mostAtOnce(run, ids) {
  const running = new Set();
  return eventsOf(run).reduce((most, { type, task }) => {
    if (type === "attempt_started" && ids.includes(task)) running.add(task);
    if (type === "task_completed") running.delete(task);
    return Math.max(most, running.size);
  }, 0);
}

describe("tasks side by side", () => {
  it("start when their own dependencies are merged, with no waves, and see those dependencies' files", async () => {
    const builder = async ({ task, write, read, mark, until }) => {
      if (task === "slow") await until("second");
      write(`${task}.txt`, task === "second" ? read("first.txt") : task);
      mark(task);
    };
    const project = world.project({ roles: { builder } });
    const run = await project.build([task("slow"), task("first"), task("second", { dependsOn: ["first"] })]);
    expect(project.git("show", `${run.branch}:second.txt`, `${run.branch}:slow.txt`)).toBe("firstslow");
  });

  it("never overlap in scope, and a blocked one stops only its dependants", async () => {
    const project = world.project({ config: { budget: { maxAttempts: 1 } } });
    const shared = (id) => task(id, { files: [`${id}.txt`, "shared/**"] });
    const run = await project.build([
      shared("a"),
      shared("b"),
      task("bad", { checks: ["false"] }),
      task("after", { dependsOn: ["bad"] }),
    ]);
    expect(run.tasks.map(({ status }) => status)).toEqual(["completed", "completed", "blocked", "pending"]);
    expect([mostAtOnce(run, ["a", "b"]), mostAtOnce(run, ["a", "bad"])]).toEqual([1, 2]);
  });

  it("share two worktrees among ten, with one setup each and one for closeout, and leak nothing from one to the next", async () => {
    const builder = ({ sh, task }) =>
      void sh(`test ! -e junk && mkdir junk && echo > junk/${task} && echo > ${task}.txt`);
    const project = world.project({ files: { ".gitignore": "junk/\n" }, roles: { builder } });
    project.configure({ runtime: { setup: [`echo >> '${project.stage}/setups'`] } });
    const ids = [..."abcdefghij"];
    const run = await project.build(
      ids.map((id) => task(id)),
      "--max-workers",
      "2",
    );
    expect(run.tasks.map(({ status, attempts }) => `${status} ${attempts}`)).toEqual(Array(10).fill("completed 1"));
    expect(run.tasks.map(({ commit }) => project.git("diff", "--name-only", `${commit}^`, commit))).toEqual(
      ids.map((id) => `${id}.txt`),
    );
    expect([
      mostAtOnce(run, ids),
      readFileSync(join(project.stage, "setups"), "utf8").length,
      project.git("worktree", "list").split("\n").length,
    ]).toEqual([2, 3, 3]);
    expect(readdirSync(join(world.env.KAPI_HOME, "runs", basename(run.workflowId)))).not.toContain("spool");
  });

  it("send a conflict to the resolver, and its resolution through the checks again", async () => {
    const builder = async ({ task, write, read, mark, until }) => {
      mark(task);
      await until(task === "a" ? "b" : "a");
      write("list", `${read("list")}${task}\n`);
    };
    const project = world.project({
      files: { list: "x\n" },
      roles: { builder, resolver: ({ write }) => write("list", "x\na\nb\n") },
    });
    const run = await project.build(["a", "b"].map((id) => ({ id, title: id, checks: [`grep -x ${id} list`] })));
    expect(project.git("show", `${run.branch}:list`)).toBe("x\na\nb");
    const checked = eventsOf(run, "evidence_recorded").flatMap(({ evidence }) =>
      evidence.filter(({ kind }) => kind === "check"),
    );
    expect([checked.length, checked.at(-1).commit]).toEqual([3, run.head]);
  });
});

it("holds maxWorkers across runs, and serves the oldest first", async () => {
  const builder = async ({ sh, stage, run, write, mark, until }) => {
    sh(`mkdir '${stage}/busy'`);
    mark("holding");
    await until("go");
    write("a.txt", run);
    sh(`rmdir '${stage}/busy'`);
  };
  const project = world.project({ roles: { builder }, config: { runtime: { maxWorkers: 1 } } });
  for (const _ of [1, 2])
    await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  await project.build([task("a")], "--detach");
  await project.marked("holding");
  for (const number of ["2", "1"]) await project.kapi("approve", number, "--detach");
  await expect
    .poll(async () => (await project.kapi("list")).map(({ queued }) => queued))
    .toEqual(["agents", "agents", null]);
  project.file("go", "");
  for (const number of ["1", "2", "3"])
    expect((await project.kapi("wait", number)).tasks).toMatchObject([{ status: "completed", attempts: 1 }]);
  expect(project.calls("builder").map(({ run }) => run.slice(0, 3))).toEqual(["003", "001", "002"]);
});

describe("a rate limit", () => {
  it("is waited out in plain sight, and costs no attempt", async () => {
    const builder = ({ nth, finish, write }) =>
      nth < 3 ? finish({ retryAfterSeconds: nth === 1 ? 0.2 : 3600 }, 75) : write("a.txt", "a");
    const project = world.project({ roles: { builder } });
    await project.build([task("a")], "--detach");
    await expect.poll(async () => eventsOf(await project.kapi("status", "1"), "wait_started").length).toBe(2);
    await expect.poll(async () => (await project.cli(["status", "1"])).stdout).toMatch(/waits until/);
    expect(await project.kapi("resume", "1")).toMatchObject({
      status: "completed",
      waiting: null,
      tasks: [{ attempts: 1 }],
    });
  });

  it("falls back in order, on record, while a review that only talks of one is an ordinary answer", async () => {
    const builder = ({ backend, finish, write }) => (backend === "third" ? write("a.txt", "a") : finish(undefined, 75));
    const reviewer = () => {
      console.error("429 rate limit exceeded");
      return { verdict: "approve", findings: [{ severity: "minor", message: "Handle the 429 rate limit" }] };
    };
    const project = world.project({ roles: { builder, reviewer } });
    project.configure({
      adapters: { second: project.agent("second"), third: project.agent("third") },
      roles: { default: { fallback: ["second", "third"] } },
    });
    const run = await project.build([task("a")]);
    expect(run.status).toBe("completed");
    expect(eventsOf(run, "fell_back").map(({ role, from, to }) => `${role} ${from}>${to}`)).toEqual([
      "builder scripted>second",
      "builder second>third",
    ]);
  });
});

it.each([
  ["--max-tokens", "100", "tokens"],
  ["--max-time", "1ms", "time"],
])("blocks on %s before the next call", async (flag, cap, name) => {
  const builder = ({ write }) => write("a.txt", "a") ?? { usage: { inputTokens: 90, outputTokens: 10 } };
  const project = world.project({ roles: { builder } });
  expect((await project.build([task("a")], flag, cap)).blocker.message).toContain(`The ${name} budget is used up`);
  expect(project.calls("reviewer")).toEqual([]);
});
