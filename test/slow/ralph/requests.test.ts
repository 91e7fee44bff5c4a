import { describe, expect, it } from "vitest";
import { projectWithEdits } from "../../support/node-project.ts";
import { artifact, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const promptOf = (project, role, id, attempt = 1) =>
  project.calls(role).find((call) => call.task === id && call.attempt === attempt).prompt;
const filesOn = (project, run) => project.git("ls-tree", "-r", "--name-only", run.branch).split("\n");

describe("a builder's result", () => {
  it("gets an unlisted file, a task that is done and a second attempt through in ten calls and one approval", async () => {
    const project = projectWithEdits(world, {
      files: { "b.txt": "there already\n" },
      edits: {
        a: [
          {
            "a.txt": "a",
            "pkg/__init__.py": "",
            result: {
              summary: "Needed a package.",
              needsFiles: ["./pkg/__init__.py"],
              notes: ["Use pkg.helper"],
              status: "great",
              testChanges: 7,
            },
          },
        ],
        b: [{ result: { summary: "It is in b.txt.", status: "already_done" } }],
        c: [{ "c.txt": "wrong" }, { "c.txt": "right" }],
      },
      roles: {
        planner: {
          tasks: [
            task("a"),
            task("b", { dependsOn: ["a"], red: true }),
            task("c", { dependsOn: ["b"], checks: ["grep right c.txt"] }),
          ],
        },
        critic: { findings: [{ severity: "minor", message: "Task c could name its encoding." }] },
        reviewer: ({ task }) => ({
          verdict: "approve",
          findings: task === "a" ? [{ severity: "minor", file: "c.txt", message: "Keep the order." }] : [],
        }),
      },
    });
    const planned = await project.kapi("start", "ralph", "Write three files");
    expect(artifact(planned, "approval.md")).toMatch(
      /each task may take 3 extra files.*Task c could name its encoding/s,
    );
    expect(planned.pendingDecision.contested).toBe(false);

    const run = await project.kapi("approve", "1");
    expect(run.status).toBe("completed");
    expect(
      project
        .calls()
        .map(({ role }) => role)
        .join(" "),
    ).toBe("planner critic builder reviewer builder reviewer builder builder reviewer reviewer");
    expect(run.caveats).toMatchObject([
      { kind: "scope_widened", task: "a", message: expect.stringContaining("pkg/__init__.py") },
      { kind: "no_change", task: "b" },
      { kind: "unchecked" },
    ]);
    expect(filesOn(project, run)).toContain("pkg/__init__.py");
    expect(promptOf(project, "reviewer", "a")).toMatch(/Needed a package.*beyond the plan\n\n- `pkg\/__init__.py`/s);
    expect(promptOf(project, "reviewer", "b")).toContain("the builder says that the task was already done");
    expect(promptOf(project, "builder", "c")).toMatch(/could name its encoding.*Use pkg.helper.*Keep the order/s);
    expect(promptOf(project, "builder", "b")).not.toMatch(/encoding|Keep the order|## Resolver/);
    expect((await project.kapi("validate", "1")).problems).toEqual([]);
  });

  it("stops for a file that only a person can grant, and then goes on without another call", async () => {
    const project = projectWithEdits(world, {
      files: { "test/old.sh": "true\n" },
      edits: {
        a: [
          {
            "a.txt": "a",
            "test/old.sh": ":\n",
            result: { summary: "The test named the old file.", needsFiles: ["test/old.sh"] },
          },
        ],
        b: [{ result: { status: "blocked", needsFiles: ["index.txt"] } }, { "b.txt": "b", "index.txt": "b" }],
      },
      config: { budget: { maxAttempts: 1 } },
    });
    const stopped = await project.build([task("a"), task("b")]);
    expect(stopped.tasks.map(({ status }) => status)).toEqual(["blocked", "completed"]);
    expect(stopped.blocker.message).toContain("test/old.sh (it is an existing test). The builder says: The test named");
    expect(stopped.blocker.next).toContain("kapi resume 1 --allow test/old.sh");
    expect((await project.kapi("resume", "1", "--allow", "old.sh")).error.code).toBe("cannot_allow");
    expect((await project.kapi("resume", "1", "--allow", "../x")).error.code).toBe("bad_path");

    const run = await project.kapi("resume", "1", "--allow", "test/old.sh");
    expect(run.status).toBe("completed");
    expect(project.calls("builder").filter(({ task }) => task === "a")).toHaveLength(1);
    expect(project.git("show", `${run.branch}:test/old.sh`)).toBe(":");
  });

  it("puts a question to the person once the other tasks are done, and the answer reaches the task with its work", async () => {
    const project = projectWithEdits(world, {
      edits: {
        a: [
          { "half.txt": "half", result: { summary: "Two formats fit.", status: "blocked", question: "ISO or RFC?" } },
          { result: { status: "blocked", summary: "The check is wrong." } },
          { "a.txt": "a" },
        ],
        b: [{ "b.txt": "b" }],
      },
      config: { budget: { maxAttempts: 1 } },
    });
    const asking = await project.build([task("a", { files: ["a.txt", "half.txt"] }), task("b")]);
    expect(asking).toMatchObject({
      status: "active",
      pendingQuestion: { text: "ISO or RFC?", task: "a" },
      tasks: [{ status: "blocked" }, { status: "completed" }],
    });

    const blocked = await project.kapi("answer", "1", "ISO, please");
    expect(promptOf(project, "builder", "a", 2)).toContain("ISO, please");
    expect(blocked.blocker.message).toContain("The builder says: The check is wrong.");
    await project.kapi("steer", "1", "The check is right");
    const run = await project.kapi("resume", "1");
    expect(run.status).toBe("completed");
    expect(promptOf(project, "builder", "a", 3)).toContain("The check is right");
    expect(filesOn(project, run)).toEqual(expect.arrayContaining(["a.txt", "b.txt", "half.txt"]));
  });

  it("is not believed when the task is not done", async () => {
    const project = projectWithEdits(world, {
      edits: { a: [{ result: { status: "already_done" } }], b: [{ result: { status: "already_done" } }] },
      roles: { reviewer: { verdict: "revise", findings: [{ severity: "major", message: "It is missing." }] } },
      config: { budget: { maxAttempts: 1 } },
    });
    const run = await project.build([task("a"), task("b", { checks: ["true"] })]);
    expect(run.tasks.map(({ problem }) => problem)).toEqual([
      expect.stringContaining("failed"),
      expect.stringContaining("It is missing"),
    ]);
    expect(run.caveats).toEqual([]);
  });
});

it("takes the answer to a builder's question while another task is still at work", async () => {
  const builder = async ({ task, attempt, write, mark, until }) => {
    if (task === "a" && attempt === 1) return { status: "blocked", question: "Which?" };
    if (task === "b") await until("answered");
    write(`${task}.txt`, "");
    mark("answered");
  };
  const project = world.project({ roles: { builder } });
  await project.build([task("a"), task("b")], "--detach");
  await expect
    .poll(async () => (await project.cli(["status", "1"])).stdout)
    .toContain("It asks: Which? To reply now: kapi answer 1");
  expect((await project.kapi("answer", "1", "This one")).status).toBe("completed");
});

describe("a new plan", () => {
  it("is told what happened, shows what changed, and keeps the work on a task whose id survives", async () => {
    const first = [task("a"), task("b", { files: ["b.txt", "old.txt"], checks: ["test -f lib.txt"] })];
    const project = projectWithEdits(world, {
      edits: {
        a: [{ "a.txt": "a" }],
        b: [{ "b.txt": "paid for", "old.txt": "x" }, { result: { summary: "Nothing to add." } }],
        lib: [{ "lib.txt": "lib" }],
      },
      roles: {
        planner: { tasks: [task("lib"), task("b", { dependsOn: ["lib"], checks: ["test -f lib.txt"] })] },
        critic: { findings: [{ severity: "major", message: "Doubtful." }] },
      },
      config: { budget: { maxAttempts: 1 } },
    });
    await project.build(first);
    const second = await project.kapi("revise", "1", "Add the library first");
    for (const role of ["planner", "critic", "arbiter"])
      expect(project.calls(role)[0].prompt).toMatch(/ids are taken: a\..*Why task b failed.*test -f lib.txt/s);
    expect(artifact(second, "approval.md")).toMatch(
      /Changed since your last approval.*\+ lib: Write lib.*- {3}Files: `b.txt`, `old.txt`/s,
    );

    const run = await project.kapi("approve", "1");
    expect(run.status).toBe("completed");
    expect(project.git("show", `${run.branch}:b.txt`)).toBe("paid for");
    expect(filesOn(project, run)).not.toContain("old.txt");
    expect(promptOf(project, "builder", "b", 2)).toContain("earlier changes to old.txt");
  });

  it("may have nothing left to do", async () => {
    const project = world.project({ roles: { planner: { tasks: [] } }, config: { budget: { maxAttempts: 1 } } });
    await project.build([task("a"), task("b", { checks: ["false"] })]);
    await project.kapi("revise", "1", "Drop b");
    expect(await project.kapi("approve", "1")).toMatchObject({ status: "completed", tasks: [{ id: "a" }] });
  });
});

describe("a small goal", () => {
  const small = (roles = {}) =>
    world.project({
      files: { "README.md": "A library that greets people.\n".repeat(60), "greet.txt": "Helo\n" },
      config: { verification: { commands: ["test -s greet.txt"] } },
      roles: {
        planner: { tasks: [{ id: "typo", title: "Fix the typo", files: ["greet.txt"] }] },
        builder: ({ write }) => write("greet.txt", "Hello\n"),
        ...roles,
      },
    });
  const size = (project) => project.calls().reduce((sum, { prompt }) => sum + prompt.length, 0);

  it("takes four calls, whose prompts start alike, and one more call to reach dev", async () => {
    const project = small();
    await project.kapi("start", "ralph", "Fix the typo in greet.txt", "--yes");
    expect(project.calls().map(({ role }) => role)).toEqual(["planner", "critic", "builder", "reviewer"]);
    expect(size(project)).toBeLessThan(26_000);
    expect(new Set(project.calls().map(({ prompt }) => prompt.split("<skill")[0])).size).toBe(1);

    expect((await project.kapi("start", "integrate", "--yes")).status).toBe("completed");
    expect(
      project
        .calls()
        .slice(4)
        .map(({ role }) => role),
    ).toEqual(["critic"]);
  });

  it("takes two with --quick", async () => {
    const project = small();
    expect(
      (await project.kapi("start", "ralph", "Fix the typo in greet.txt", "--quick")).pendingDecision,
    ).not.toBeNull();
    expect((await project.kapi("approve", "1")).status).toBe("completed");
    expect(project.calls().map(({ role }) => role)).toEqual(["builder", "reviewer"]);
    expect(size(project)).toBeLessThan(14_000);
    expect((await project.kapi("start", "ralph", "x", "--quick", "--plan", "p.json")).error.code).toBe("usage");
  });

  it("has guidance reach the review of the work in hand, and a second review gets the first one's findings", async () => {
    const project = small({
      builder: async ({ write, mark, until, attempt }) => {
        mark("building");
        await until("steered");
        write("greet.txt", `Hello ${attempt}\n`);
        return { summary: `Reply ${attempt}` };
      },
      reviewer: async ({ nth, mark, until }) => {
        if (nth === 1) return { verdict: "revise", findings: [{ severity: "major", message: "Too curt." }] };
        mark("reviewing");
        await until("steered again");
        return { verdict: "approve" };
      },
    });
    await project.kapi("start", "ralph", "Fix the typo", "--quick", "--yes", "--detach");
    for (const [step, text, mark] of [
      ["building", "Be polite", "steered"],
      ["reviewing", "No digits", "steered again"],
    ]) {
      await project.marked(step);
      expect((await project.kapi("steer", "1", text)).exit).toBe(0);
      project.file(mark, "");
    }
    expect((await project.kapi("wait", "1")).status).toBe("completed");
    const reviews = project.calls("reviewer").map(({ prompt }) => prompt);
    expect(reviews).toEqual([
      expect.stringContaining("Be polite"),
      expect.stringMatching(/Too curt.*Reply 2/s),
      expect.stringContaining("No digits"),
    ]);
  });
});
