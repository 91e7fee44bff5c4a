import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { artifact, eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const reasons = (run) => eventsOf(run, "attempt_rejected").map(({ rejection }) => rejection.reason);

describe("a claim completes nothing", () => {
  it("when the builder changed nothing", async () => {
    const project = world.project({ roles: { builder: { summary: "All done!" } } });
    const run = await project.build([task("a", { checks: ["true"] })]);
    expect(run).toMatchObject({
      exit: 1,
      status: "blocked",
      tasks: [{ status: "blocked", attempts: 3, commit: null }],
    });
    expect(run.blocker.message).toContain("changed nothing");
    expect(project.git("rev-parse", run.branch)).toBe(project.git("rev-parse", "main"));
  });

  it("when the builder breaks a check; it is shown the real output, and resume grants fresh attempts", async () => {
    const project = world.project({
      roles: { builder: ({ write, attempt }) => write("a.txt", attempt > 3 ? "right" : `wrong-${attempt}`) },
    });
    const blocked = await project.build([task("a", { checks: ["cat a.txt; grep -q right a.txt"] })]);
    expect(blocked.tasks).toMatchObject([{ status: "blocked", attempts: 3 }]);
    expect(project.calls("builder")[1].prompt).toContain("wrong-1");
    expect(project.calls("reviewer")).toEqual([]);
    const run = await project.kapi("resume", "1");
    expect(run).toMatchObject({ status: "completed", tasks: [{ attempts: 4 }] });
    expect(project.git("rev-list", "--count", `main..${run.branch}`)).toBe("1");
  });

  it.each([
    ["always objects", { verdict: "revise", findings: [{ severity: "major", message: "Off by one" }] }, 3],
    ["approves a blocker", { verdict: "approve", findings: [{ severity: "blocker", message: "Off by one" }] }, 3],
    ["wants a person", { verdict: "block", findings: [{ severity: "blocker", message: "Off by one" }] }, 1],
  ])("when the reviewer %s", async (_, reviewer, attempts) => {
    const project = world.project({ roles: { reviewer } });
    const run = await project.build([task("a")]);
    expect(run.tasks).toMatchObject([{ status: "blocked", attempts }]);
    expect(run.blocker.message).toContain("Off by one");
    expect(artifact(run, "decision-report.md")).toContain("Off by one");
  });

  it.each([
    ["an ignored file", "mkdir -p cache; echo ok > cache/ok", "test -f cache/ok"],
    ["an empty folder", "mkdir -p empty", "test -d empty"],
    [
      "an edit hidden from git",
      "git update-index --skip-worktree README.md; echo ok > README.md",
      "grep -q ok README.md",
    ],
  ])("when the check passes only thanks to %s", async (_, trick, check) => {
    const builder = ({ sh }) => void sh("echo a > a.txt; sh trick.sh");
    const project = world.project({
      roles: { builder },
      files: { ".gitignore": "cache/\n", "trick.sh": trick },
      config: { budget: { maxAttempts: 1 } },
    });
    expect(reasons(await project.build([task("a", { checks: [check] })]))).toEqual([
      expect.stringMatching(/checks|scope/),
    ]);
  });

  it("when the builder crashes or a check hangs", async () => {
    const project = world.project({
      roles: { builder: ({ write, finish, attempt }) => (attempt === 1 ? finish(undefined, 3) : write("a.txt", "a")) },
      config: { budget: { maxAttempts: 2 }, runtime: { checkTimeoutSeconds: 0.5 } },
    });
    const run = await project.build([task("a", { checks: ["sleep 600"] })]);
    expect(reasons(run)).toEqual(["agent", "checks"]);
    expect(run.blocker.message).toContain("timed out");
  });
});

describe("scope", () => {
  it("fails an attempt that strays, drops the stray part, and keeps the rest", async () => {
    const builder = ({ sh, attempt }) => void (attempt === 1 && sh("echo a > a.txt; echo stray > README.md"));
    const project = world.project({ roles: { builder } });
    const run = await project.build([task("a")]);
    expect(reasons(run)).toEqual(["scope"]);
    expect(project.calls("builder")[1].prompt).toMatch(/outside the task's files: README.md/);
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe("a.txt");
  });

  it("makes the commit itself when the builder commits on a branch of its own", async () => {
    const builder = ({ sh }) =>
      void sh(
        "git switch -qc mine && echo a > a.txt && git add -A && git -c user.name=x -c user.email=x@localhost commit -qm mine",
      );
    const project = world.project({ roles: { builder } });
    const run = await project.build([task("a")]);
    expect(project.git("log", "--format=%s", `main..${run.branch}`)).toBe("Write a");
    expect(project.git("branch", "--list", "mine")).toBe("");
  });

  it("tells the reviewer of a test that was deleted though the plan does not name it", async () => {
    const project = world.project({
      files: { "test/old.test.js": "x" },
      roles: { builder: ({ sh }) => void sh("rm test/old.test.js") },
    });
    await project.build([{ id: "a", title: "Tidy", checks: ["true"] }]);
    expect(project.calls("reviewer")[0].prompt).toContain("`test/old.test.js` was deleted");
  });
});

describe("red, then green", () => {
  it("sends back a test that passes without the change, and takes one that does not", async () => {
    const builder = ({ write, attempt }) => {
      write("a.txt", "a");
      write("test/a.sh", attempt === 1 ? "true" : "test -f a.txt");
    };
    const project = world.project({ roles: { builder } });
    const run = await project.build([task("a", { tests: ["test/**"], checks: ["sh test/a.sh"], red: true })]);
    expect(run.status).toBe("completed");
    expect(reasons(run)).toEqual(["red"]);
    const red = eventsOf(run, "evidence_recorded")
      .flatMap(({ evidence }) => evidence)
      .findLast(({ kind }) => kind === "red");
    expect(red.verdict).toBe("fail");
    expect(project.git("diff", "--name-only", "main", red.commit)).toBe("test/a.sh");
  });
});

describe("closeout", () => {
  const breaksA = [task("a"), task("b", { dependsOn: ["a"], files: ["*.txt"] })];

  it("adds a repair when a later task breaks an earlier one's check", async () => {
    const builder = ({ sh, task }) => void sh({ a: "echo > a.txt", b: "mv a.txt b.txt" }[task] ?? "echo > a.txt");
    const run = await world.project({ roles: { builder } }).build(breaksA);
    expect(run.status).toBe("completed");
    expect(run.tasks.map(({ id }) => id)).toEqual(["a", "b", "kapi-repair-1"]);
  });

  it("holds the branch to a project check that passed on the base, whatever the plan's verify says", async () => {
    const project = world.project({
      config: { verification: { commands: ["test ! -e a.txt", "false"] }, budget: { maxAttempts: 1 } },
    });
    const run = await project.build({ tasks: [task("a")], verify: ["true"] });
    expect(run.status).toBe("blocked");
    expect(eventsOf(run, "repair_added")[0].rejection.summary).toBe(
      "On the merged result, `test ! -e a.txt` failed (exit 1).",
    );
  });

  it("stops after two repairs", async () => {
    const project = world.project({ roles: { builder: ({ write, task }) => write("a.txt", task) } });
    // Passes for the repair's own attempt, and fails again at every closeout.
    const run = await project.build({ tasks: [task("a")], verify: ['test -n "$KAPI_TASK"'] });
    expect(run).toMatchObject({ blocker: { reason: "closeout_failed" }, tasks: { length: 3 } });
  });
});

describe("a blocked run", () => {
  it("is replanned by revise, keeping what is merged, for a new approval", async () => {
    const project = world.project({
      roles: { planner: { tasks: [task("c", { dependsOn: ["a"] })] } },
      config: { budget: { maxAttempts: 1 } },
    });
    await project.build([task("a"), task("b", { checks: ["echo no-such-api; false"] })]);
    const replanned = await project.kapi("revise", "1", "Drop b");
    expect(replanned.tasks).toMatchObject([
      { id: "a", status: "completed" },
      { id: "c", status: "pending" },
    ]);
    expect(project.calls("planner")[0].prompt).toMatch(/no-such-api/);
    const run = await project.kapi("approve", "1");
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe("a.txt\nc.txt");
    expect(project.calls("builder").filter(({ task }) => task === "a")).toHaveLength(1);
  });

  it("takes in a commit that a person made in its worktree, and keeps their uncommitted edits to the byte", async () => {
    const project = world.project({ config: { budget: { maxAttempts: 1 } } });
    const { worktree } = await project.build([task("a", { checks: ["test -f help.txt"] })]);
    writeFileSync(join(worktree, "help.txt"), "help");
    project.git("-C", worktree, "add", "help.txt");
    project.git("-C", worktree, "commit", "--quiet", "--message=Help");
    writeFileSync(join(worktree, "README.md"), "A note.\n");
    writeFileSync(join(worktree, "latin-1.txt"), "café\n", "latin1");
    const latin1 = project.git("-C", worktree, "hash-object", "latin-1.txt");

    const run = await project.kapi("resume", "1");
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe("a.txt\nhelp.txt");
    const [name] = readdirSync(join(run.dir, "patches"));
    project.git("apply", "--include=README.md", join(run.dir, "patches", name));
    expect(project.read("README.md")).toBe("A note.\n");
    const [, commit] = /^The whole change: git diff \w+ (\w+)/.exec(artifact(run, `patches/${name}`));
    project.git("gc", "--quiet", "--prune=now");
    expect(project.git("rev-parse", `${commit}:latin-1.txt`)).toBe(latin1);
  });
});
