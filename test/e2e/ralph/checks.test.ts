import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { nodeTests, packageWith, projectWithEdits } from "../../support/node-project.ts";
import { artifact, eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const rejections = (run) => eventsOf(run, "attempt_rejected").map(({ rejection }) => rejection);
const evidenceOf = (run, kind) =>
  eventsOf(run, "evidence_recorded")
    .flatMap(({ evidence }) => evidence)
    .filter((item) => item.kind === kind);
const plain = (id, more = {}) => ({ id, title: `Task ${id}`, ...more });
const checkedBy = (...commands) => ({ verification: { commands } });
const lib = (value, old = 0) => ({ "lib.js": `module.exports = { value: ${value}, old: ${old} };` });

const ONE_OLD_FAILURE = {
  ...lib(1),
  "test/a.test.js": nodeTests({
    "is positive": 'assert.ok(require("../lib.js").value > 0, "not positive")',
    "old bug": 'assert.equal(require("../lib.js").old, 1)',
  }),
};

describe("a test that already fails on the base", () => {
  it("is a caveat in ralph and in integrate, while a new failure is rejected and shown first", async () => {
    const project = projectWithEdits(world, {
      files: { ...ONE_OLD_FAILURE, "package.json": packageWith("node --test && node lint.js") },
      edits: { a: [lib(-1), lib(2)] },
    });
    const run = await project.build([plain("a")]);
    expect(run).toMatchObject({ exit: 0, status: "completed", tasks: [{ attempts: 2 }] });
    expect(rejections(run)[0].summary).toMatch(/failed \(exit 1\) in `[^`]*is positive` \(0 tests passed, 2 failed\)/);
    expect(project.calls("builder")[1].prompt).toMatch(
      /What is wrong so far[\s\S]*Failed: `[^`]*is positive`\s+```text\s.*not positive[\s\S]*The log:/,
    );
    const caveats = [{ kind: "failing_on_base", message: expect.stringMatching(/old bug.*`node lint.js` never ran/) }];
    expect(run.caveats).toEqual(caveats);
    expect(evidenceOf(run, "closeout")).toMatchObject([
      { verdict: "pass", exitCode: 1, tests: { passed: 1, failed: 1, failures: [{ onBase: true }] } },
    ]);
    expect((await project.cli(["status", "1"])).stdout).toMatch(/completed\n\s+! failing_on_base/);

    expect(await project.kapi("start", "integrate", "--yes")).toMatchObject({ status: "completed", caveats });
  });

  it("must pass when the plan names the command, and may not come back once a task has fixed it", async () => {
    const options = { files: ONE_OLD_FAILURE, config: { ...checkedBy("node --test"), budget: { maxAttempts: 1 } } };
    const named = projectWithEdits(world, { ...options, edits: { a: [lib(2)] } });
    expect((await named.build([plain("a", { checks: ["node --test"] })])).blocker.message).toContain("old bug");

    const undone = projectWithEdits(world, { ...options, edits: { a: [lib(1, 1)], b: [lib(2)] } });
    const run = await undone.build([plain("a"), plain("b", { dependsOn: ["a"] })]);
    expect(run.tasks).toMatchObject([{ status: "completed" }, { problem: expect.stringContaining("old bug") }]);
  });

  it("does not make a new test red, nor hide a break from closeout", async () => {
    const project = projectWithEdits(world, {
      files: ONE_OLD_FAILURE,
      config: checkedBy("node --test"),
      edits: {
        a: [2, 3].map((value) => ({
          ...lib(value),
          "test/b.test.js": nodeTests({ new: `assert.ok(require("../lib.js").value >= ${value === 2 ? 1 : 3})` }),
        })),
        b: [lib(-1)],
        "kapi-repair-1": [lib(4)],
      },
    });
    const run = await project.build([plain("a", { red: true }), plain("b", { dependsOn: ["a"], checks: ["true"] })]);
    expect(rejections(run)).toMatchObject([{ reason: "red", summary: expect.stringContaining("not red") }]);
    expect(run).toMatchObject({ status: "completed", tasks: [{}, {}, { id: "kapi-repair-1" }] });
  });
});

describe("a check whose output cannot be read", () => {
  it("is judged by its exit code, and the report says so", async () => {
    const run = await world.project().build([task("a")]);
    expect(run.caveats).toEqual([]);
    expect(artifact(run, "decision-report.md")).toContain("The test results of `test -f a.txt` are unknown");
  });

  it("is not excused for failing on the base, and costs no repair", async () => {
    const project = world.project({ config: checkedBy("false") });
    const run = await project.build([task("a")]);
    expect(run.blocker).toMatchObject({
      reason: "closeout_failed",
      next: expect.stringContaining("verification.commands"),
    });
    expect(project.calls("builder")).toHaveLength(1);
  });
});

describe("a failed check is run once more", () => {
  it("and is a flaky caveat if it then passes, on the base, for a task and at closeout", async () => {
    const project = world.project();
    const everyOther = `const at = ${JSON.stringify(join(project.stage, "runs"))}; fs.appendFileSync(at, "x"); assert.equal(fs.statSync(at).size % 2, 0)`;
    project.commit("Test", { "a.test.js": nodeTests({ moody: everyOther }) });
    project.configure(checkedBy("node --test"));
    const run = await project.build([task("a", { checks: [] })]);
    expect(run).toMatchObject({ status: "completed", tasks: [{ attempts: 1 }] });
    expect(run.caveats).toEqual([{ kind: "flaky", message: expect.stringContaining("moody") }]);
    expect(readFileSync(join(project.stage, "runs"), "utf8")).toBe("xxxxxx");
  });

  it("without what its first run wrote, but with what an earlier check built", async () => {
    const project = world.project({ config: { budget: { maxAttempts: 1 } } });
    const second = `test -f built && echo >> '${project.stage}/saw'; test -f snapshot || { touch snapshot; false; }`;
    const run = await project.build([task("a", { checks: ["touch built", second] })]);
    expect(run.status).toBe("blocked");
    expect(readFileSync(join(project.stage, "saw"), "utf8")).toBe("\n\n");
  });

  it("alone, and stays alone, when checks that share a port get in each other's way", async () => {
    const project = world.project();
    // The first runs wait for each other, so that they are sure to meet.
    const script = `cd '${project.stage}'; mkdir port; got=$?; echo "$KAPI_SLOT" > "slot-$KAPI_TASK"
      until test -f slot-a -a -f slot-b -a -f slot-c; do sleep 0.05; done; test $got = 0 && rmdir port`;
    const run = await project.build(["a", "b", "c"].map((id) => task(id, { checks: [script] })));
    expect(run).toMatchObject({ status: "completed", caveats: [], tasks: Array(3).fill({ attempts: 1 }) });
    expect(evidenceOf(run, "check").filter(({ summary }) => summary.includes("now runs alone"))).toHaveLength(2);
    const slots = ["a", "b", "c"].map((id) => Number(readFileSync(join(project.stage, `slot-${id}`), "utf8")));
    expect(slots.sort()).toEqual([1, 2, 3]);
  });
});

describe("a check that cannot start", () => {
  it("blocks before any builder when no task could supply it", async () => {
    const project = world.project();
    const run = await project.build(["a", "b"].map((id) => task(id, { checks: ["no-such-runner --all"] })));
    expect(run.blocker).toMatchObject({
      reason: "check_cannot_start",
      message: expect.stringContaining("no-such-runner: command not found"),
      next: expect.stringContaining("runtime.setup"),
    });
    expect(project.calls()).toEqual([]);
  });

  it("costs one builder call otherwise, whose work is kept for the resume", async () => {
    const project = world.project({ config: checkedBy("the-runner") });
    const blocked = await project.build(["a", "b", "c"].map((id) => plain(id)));
    expect(blocked.blocker.reason).toBe("check_cannot_start");
    expect(project.calls()).toHaveLength(1);
    const runner = project.file("bin/the-runner", "#!/bin/sh\n");
    chmodSync(runner, 0o755);
    const run = await project.kapi("resume", "1", { PATH: `${dirname(runner)}:${world.env.PATH}` });
    expect(run.status).toBe("completed");
    expect(
      project
        .calls("builder")
        .map(({ task }) => task)
        .sort(),
    ).toEqual(["a", "b", "c"]);
  });

  it("is not red", async () => {
    const project = projectWithEdits(world, {
      config: { budget: { maxAttempts: 1 } },
      edits: { a: [{ "run.sh": "sh test/a.sh", "test/a.sh": "true" }] },
    });
    const run = await project.build([plain("a", { checks: ["sh run.sh"], red: true })]);
    expect(rejections(run)).toMatchObject([{ reason: "red", summary: expect.stringContaining("cannot start") }]);
  });
});

it("closes out in a fresh copy, which is gone afterwards", async () => {
  const project = world.project();
  const run = await project.build([task("a", { checks: [`pwd > '${project.stage}/where'`] })]);
  const where = readFileSync(join(project.stage, "where"), "utf8").trim();
  expect([where === run.worktree, existsSync(where)]).toEqual([false, false]);
  expect(project.git("worktree", "list")).not.toContain(where);
});

it("tries setup and the checks with kapi doctor --checks, and leaves nothing", async () => {
  const project = world.project({
    files: ONE_OLD_FAILURE,
    config: { runtime: { setup: ["touch made"] }, ...checkedBy("node --test", "test -f made", "no-such-runner") },
  });
  const { exit, checks } = await project.kapi("doctor", "--checks");
  expect(exit).toBe(1);
  expect(checks.filter(({ command }) => command)).toMatchObject([
    { name: "setup", status: "ok" },
    { name: "check", status: "warning", tests: { passed: 1, failed: 1 }, message: expect.stringContaining("old bug") },
    { name: "check", status: "ok", tests: "unknown" },
    { name: "check", status: "fault", output: [expect.stringContaining("command not found")] },
  ]);
  expect(project.calls()).toEqual([]);
  expect(project.git("worktree", "list").split("\n")).toHaveLength(1);
  expect(readdirSync(join(world.env.KAPI_HOME, "worktrees")).filter((name) => name.startsWith("doctor"))).toEqual([]);
});
