import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { contents, task, useWorld } from "../../support/world.ts";

// Nothing here may start a runtime, which the last test checks.
const world = useWorld({ embedded: true });

async function expectRefusal(project, args, code, message) {
  const before = contents(project.root);
  expect(await project.kapi(...args)).toEqual({
    exit: 2,
    error: { code, message: expect.stringMatching(message), next: expect.stringMatching(/\w/) },
  });
  const { stderr, stdout } = await project.cli(args);
  expect(stdout).toBe("");
  expect(stderr).toMatch(/^kapi: .+\nNext: .+\n$/);
  expect(contents(project.root)).toEqual(before);
}

describe("one clear line and a next step", () => {
  it.each([
    [["start", "ralph", "Fix it", "--max-cots", "5"], "usage", /--max-cots.*--max-cost/],
    [["start", "ralph", "Fix it", "--max-time", "soon"], "usage", /such as 90s/],
    [["start", "ralph", "Fix it", "--max-workers", "0"], "bad_budget", /maxWorkers must be above 0/],
    [["start", "ralph"], "no_goal", /needs a goal/],
    [["start", "rolf", "x"], "unknown_mode", /rolf/],
    [["start", "ralph", "x", "--base=--output=x"], "bad_base", /names no commit/],
    [["start", "ralph", "x", "--agent", "nobody"], "unknown_agent", /nobody/],
    [["start", "ralph", "x", "--slug", "../x"], "bad_slug", /not a slug/],
    [["start", "ralph", "--plan", "none.json"], "bad_plan", /no such file/],
    [["start", "ralph", "--goal-file", "."], "bad_goal_file", /folder/],
    [["approve", "7"], "unknown_run", /no run "7"/],
    [["status", "--from", "nowhere"], "no_folder", /nowhere/],
    [["stauts"], "usage", /status/],
  ])("for kapi %j", (args, code, message) => expectRefusal(world.project(), args, code, message));

  it("with no repository, which an empty .git folder is not", () => {
    const project = world.project();
    mkdirSync(join(project.stage, ".git"));
    return expectRefusal(
      project,
      ["start", "ralph", "x", "--from", project.stage],
      "no_repository",
      /not in a git repository/,
    );
  });

  it("with no commit", () =>
    expectRefusal(world.project({ commit: false }), ["start", "ralph", "x"], "no_commit", /no commit yet/));

  it("with a pool whose remote does not exist", () =>
    expectRefusal(
      world.project(),
      ["start", "ralph", "x", "--pool", "p", "--remote", "origin"],
      "bad_pool",
      /origin is neither/,
    ));

  it("with a device in place of a file", () =>
    expectRefusal(world.project(), ["start", "ralph", "--goal-file", "/dev/null"], "bad_goal_file", /it is a device/));

  it("with no agent installed", () => {
    const project = world.project();
    project.write({ ".ilchul/config.json": "" });
    return expectRefusal(project, ["start", "ralph", "x"], "no_agent", /pi is not installed/);
  });

  it.each([
    ['{"roles": {"builder": {"tools": ["Read", "shell"]}}}', /tools.*must be one of read, grep/],
    ['{"budget": {"maxAttempts": 3', /close brace expected at line 1/],
    ['{"budget": {"maxAtempts": 3}}', /budget.maxAtempts is not a known key \(did you mean maxAttempts\?\)/],
    ['{"runtime": {"maxWorkers": "many"}}', /runtime.maxWorkers must be of type number, not "many"/],
    ['{"runtime": {"copy": ["../.env"]}}', /inside the project/],
    ['{"schemaVersion": 2}', /newer Kapi/],
    [Buffer.from('{"verification": {"commands": ["caf\xe9"]}}', "latin1"), /line 1 is not UTF-8/],
  ])("with the config %s", (config, message) => {
    const project = world.project();
    project.write({ ".ilchul/config.json": config });
    return expectRefusal(project, ["start", "ralph", "x"], "bad_config", message);
  });

  it.each([
    [[{ id: "a", title: "A" }], /nothing checks task a/],
    [[task("a"), task("a")], /used twice/],
    [[task("a", { dependsOn: ["z"] })], /depends on z/],
    [[task("a", { dependsOn: ["a"] })], /a → a/],
    [[task("a", { dependencies: ["z"] })], /did you mean dependsOn/],
    [[], /tasks is empty/],
  ])("with the tasks %j", (tasks, message) => {
    const project = world.project();
    return expectRefusal(
      project,
      ["start", "ralph", "--plan", project.file("plan.json", { tasks })],
      "bad_plan",
      message,
    );
  });
});

describe("--dry-run", () => {
  const yaml =
    "Tasks:\r\n  - ID: 1.10\r\n    Title: Füße\r\n    checks: make\r\n    Red: yes\r\n  - {id: 2, title: B, depends_on: 1.10, checks: [make], files: null}\r\n";

  it.each([
    ["UTF-8 with a BOM", Buffer.from(`\ufeff${yaml}`)],
    ["UTF-16", Buffer.from(`\ufeff${yaml}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\ufeff${yaml}`, "utf16le").swap16()],
  ])("reads a plan as people save it, in %s, and writes nothing", async (_, bytes) => {
    const project = world.project();
    const before = contents(project.root);
    const preview = await project.kapi("start", "ralph", "--plan", project.file("PLAN.YML", bytes), "--dry-run");
    expect(preview.plan.tasks).toMatchObject([
      { id: "1.10", title: "Füße", checks: ["make"], red: true },
      { id: "2", dependsOn: ["1.10"], files: [] },
    ]);
    expect(contents(project.root)).toEqual(before);
  });

  it("shows terminal escapes instead of obeying them", async () => {
    const project = world.project();
    const plan = project.file("plan.json", { tasks: [task("a", { checks: ["evil\r\x1b[2Ktrue"] })] });
    const { stdout } = await project.cli(["start", "ralph", "--plan", plan, "--dry-run"]);
    expect(stdout).toContain("evil\\u000d\\u001b[2Ktrue");
  });
});

it("reads an empty project, gives help with examples, and has started no runtime", async () => {
  const project = world.project();
  expect((await project.cli(["list", "--json"])).stdout).toBe("[]\n");
  expect((await project.cli(["status"])).stdout).toContain("No runs yet");
  expect((await project.cli(["start", "--help"])).stdout).toMatch(/Examples:\n {2}kapi start /);
  expect(await project.kapi("runtime", "status")).toMatchObject({ running: false, workerPid: null });
  expect(existsSync(join(world.env.KAPI_HOME))).toBe(false);
});
