import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { artifact, eventsOf, isRunning, task, useWorld } from "../../support/world.ts";

const world = useWorld();

it("builds on two pool workers that share no folder, and finishes when one is killed in mid-task", async () => {
  const builder = async ({ task, prompt, sh, write, read, mark, until, nth }) => {
    if (nth === 1) {
      mark("doomed", `${process.env.MACHINE} ${process.pid}`);
      await until("never");
    }
    write(`${task}.txt`, task === "b" ? read("a.txt") : process.env.MACHINE);
    mark("logo", sh(`'${/skill names are in (.*)\./.exec(prompt)?.[1]}/show.sh'`).trim());
    const design = /`([^`]*design\.md)`/.exec(prompt)?.[1];
    mark("design-path", design);
    mark("design", sh(`cat '${design}'`).trim());
    return { usage: { costUsd: 1 } };
  };
  const project = world.project({
    roles: { builder },
    files: {
      ".ilchul/skills/ralph/SKILL.md": "Build with pride.",
      ".ilchul/skills/ralph/logo.bin": Buffer.from([0x89, 0xff, 0]),
      ".ilchul/skills/ralph/show.sh": '#!/bin/sh\nod -An -tx1 "$(dirname "$0")/logo.bin"\n',
    },
  });
  chmodSync(join(project.root, ".ilchul/skills/ralph/show.sh"), 0o755);
  project.git("commit", "--quiet", "--all", "--allow-empty", "--message=Make the script executable");
  const remote = join(project.stage, "remote.git");
  project.git("init", "--quiet", "--bare", remote);
  const machine = (MACHINE) => {
    const HOME = join(project.stage, MACHINE);
    mkdirSync(HOME);
    writeFileSync(
      join(HOME, "config.json"),
      JSON.stringify({ adapters: { own: project.agent(MACHINE) }, roles: { default: { adapter: "own" } } }),
    );
    return start(MACHINE);
  };
  const start = (MACHINE) => {
    const HOME = join(project.stage, MACHINE);
    const worker = project.spawn(["worker", "--pool", "builders", "--remote", remote], {
      MACHINE,
      HOME,
      KAPI_HOME: HOME,
    });
    onTestFinished(async () => void (await Promise.all([worker.kill(), worker])));
    return worker;
  };
  const workers = { east: machine("east"), west: machine("west") };

  const plan = [task("a", { checks: ['test -n "$MACHINE" -o -z "$KAPI_TASK"'] }), task("b", { dependsOn: ["a"] })];
  // A finished task makes Kapi copy the plan's file and the design beside it, which are in no commit.
  const path = project.file("plan.json", { tasks: [task("done", { status: "done" }), ...plan] });
  writeFileSync(join(dirname(path), "design.md"), "Keep it small.");
  await project.kapi("start", "ralph", "--plan", path, "--yes", "--pool", "builders", "--remote", remote, "--detach");
  const [doomed, orphan] = (await project.marked("doomed")).split(" ");
  workers[doomed].kill("SIGKILL");
  const run = await project.kapi("wait", "1");

  const survivor = doomed === "east" ? "west" : "east";
  expect(run).toMatchObject({ status: "completed", spend: { costUsd: 2 }, tasks: [{ attempts: 1 }, { attempts: 1 }] });
  expect(project.git("show", `${run.branch}:b.txt`)).toBe(survivor);
  expect(await project.marked("logo")).toBe("89 ff 00");
  expect(await project.marked("design")).toBe("Keep it small.");
  expect(await project.marked("design-path")).toContain(join(project.stage, survivor));
  expect(project.calls().map(({ cwd, backend }) => cwd.startsWith(join(project.stage, backend)))).toEqual(
    Array(6).fill(true),
  );
  expect(project.calls("builder")[1].prompt).toContain("Build with pride.");
  expect(artifact(run, "approval.md")).toContain("pool builders");
  expect(eventsOf(run, "task_completed")).toHaveLength(2);
  expect((await project.kapi("validate", "1")).exit).toBe(0);
  expect(project.git("ls-remote", remote)).toBe("");

  start(doomed);
  await expect.poll(() => isRunning(orphan)).toBe(false);
});

it("refuses a pool without a remote", async () => {
  const project = world.project();
  expect((await project.build([task("a")], "--pool", "builders")).error.code).toBe("bad_pool");
  expect((await project.kapi("worker", "--pool", "builders")).error.code).toBe("bad_pool");
});
