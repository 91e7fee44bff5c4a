import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { artifact, contents, eventsOf, expectUnbrokenLog, task, useWorld } from "../../support/world.ts";

const world = useWorld();
const planner = { summary: "One file.", tasks: [task("a")] };

describe("planning", () => {
  it("takes a goal through an agreed and approved plan to a verified branch", async () => {
    const project = world.project({
      roles: { planner },
      files: { "AGENTS.md": "Indent with tabs.", "vendor/x.js": "" },
    });
    const planned = await project.kapi("start", "ralph", "Parse", "the", "dates");
    expect(planned).toMatchObject({
      exit: 0,
      id: "001-parse-dates",
      status: "active",
      phase: "plan",
      branch: "feat/ralph-parse-dates",
    });
    expect(planned.pendingDecision.kind).toBe("approve_ralph_plan");
    expect(project.calls().map(({ role }) => role)).toEqual(["planner", "critic"]);
    expect(project.git("branch", "--list", "feat/*")).toBe("");

    const run = await project.kapi("approve", "parse-dates", "--decision", planned.pendingDecision.id);
    expect(run).toMatchObject({ exit: 0, status: "completed", spend: { agentCalls: 4, unpricedCalls: 4 } });
    expect(run.tasks).toMatchObject([
      { id: "a", status: "completed", attempts: 1, commit: project.git("rev-parse", run.branch) },
    ]);
    expect(project.git("show", `${run.branch}:a.txt`)).toBe("a");
    expect(project.git("log", "-1", "--format=%an%n%(trailers)", run.branch)).toBe(
      "Kapi\nKapi-Run: 001-parse-dates\nKapi-Task: a\nKapi-Attempt: 1",
    );
    expect(artifact(run, "IMPLEMENTATION_PLAN.md")).toContain("Write a");
    expect(JSON.parse(artifact(run, "handoff.json"))).toMatchObject({
      checks: ["test -f a.txt"],
      approvals: [{ id: planned.pendingDecision.id }],
    });
    expect(artifact(run, "verify.md")).toMatch(/closeout.*test -f a.txt. passed/);
    expect(artifact(run, "decision-report.md")).toContain("The run is completed");
    expectUnbrokenLog(run);

    const prompts = Object.fromEntries(project.calls().map(({ role, prompt }) => [role, prompt]));
    expect(prompts.planner).toContain("Indent with tabs.");
    expect(prompts.planner).not.toContain("vendor");
    expect(prompts.planner.match(/<skill name="[\w-]+">/g)).toEqual(['<skill name="ralplan">']);
    expect(prompts.reviewer.match(/<skill name="[\w-]+">/g)).toEqual([
      '<skill name="code-review">',
      '<skill name="code-simplifier">',
    ]);
    expect(prompts.reviewer).toContain("+++ b/a.txt");
    expect(project.calls().some(({ cwd }) => cwd.startsWith(project.root))).toBe(false);
  });

  it("shows the last plan with its objections when the arbiter never agrees, and --yes does not approve it", async () => {
    const critic = { findings: [{ severity: "major", message: "Leap years are ignored" }] };
    const project = world.project({
      roles: { planner, critic, arbiter: { verdict: "revise", rationale: "Still vague" } },
    });
    const { stdout, code } = await project.cli(["start", "ralph", "Parse dates", "--yes"]);
    expect(code).toBe(0);
    expect(stdout).toMatch(/Open objections[\s\S]*Leap years are ignored[\s\S]*Still vague/);
    expect(project.calls("planner")).toHaveLength(5);
    expect(project.calls("planner")[1].prompt).toContain("Leap years are ignored");
    expect(project.calls("builder")).toEqual([]);
  });

  it("refuses a draft with a cycle itself, and blocks when no draft is usable", async () => {
    const project = world.project({
      roles: { planner: { tasks: [task("a", { dependsOn: ["b"] }), task("b", { dependsOn: ["a"] })] } },
    });
    const run = await project.kapi("start", "ralph", "Go in circles");
    expect(run).toMatchObject({
      exit: 1,
      blocker: { reason: "no_valid_plan", message: expect.stringContaining("a → b → a") },
    });
    expect(project.calls("critic")).toEqual([]);
    expect(project.calls("planner")[1].prompt).toContain("a → b → a");
    project.script({ planner });
    expect((await project.kapi("resume", "1")).pendingDecision).not.toBeNull();
  });

  it("throws away what a planner writes or commits", async () => {
    const project = world.project({
      roles: {
        planner: ({ write, sh }) => {
          write("sneaked.txt", "x");
          sh("git add -A && git -c user.name=x -c user.email=x@localhost commit -qm sneak");
          write("README.md", "defaced");
          return { tasks: [{ id: "a", title: "A", checks: ["test -f a.txt"] }] };
        },
      },
    });
    const run = await project.kapi("start", "ralph", "Write a", "--yes");
    expect(project.git("diff", "--name-only", "main", run.branch)).toBe("a.txt");
    expect(existsSync(join(run.worktree, "sneaked.txt"))).toBe(false);
    expect(artifact(run, "decision-report.md")).toMatch(/planner, which may only read, changed README.md, sneaked.txt/);
  });

  it("asks twice more for a malformed result, with the error, and then blocks", async () => {
    const project = world.project({ roles: { planner: { tasks: [{ id: "a" }] } } });
    const run = await project.kapi("start", "ralph", "Write a");
    expect(run).toMatchObject({ exit: 1, blocker: { reason: "agent_failed" }, spend: { agentCalls: 3 } });
    expect(project.calls("planner")[1].prompt).toContain("tasks[0].title is missing");
  });

  it("hands a 300 KB goal over whole", async () => {
    const goal = Array.from({ length: 20_000 }, (_, line) => `Line ${line} ünïcode`).join("\n");
    const project = world.project({ roles: { planner } });
    const run = await project.kapi("start", "ralph", "--goal-file", project.file("goal.md", goal), "--yes");
    expect(goal.length).toBeGreaterThan(300_000);
    expect(run.status).toBe("completed");
    expect(
      run.goal === goal && ["planner", "builder"].every((role) => project.calls(role)[0].prompt.includes(goal)),
    ).toBe(true);
  });

  it("lets a project's skill shadow the bundled one", async () => {
    const project = world.project({
      roles: { planner },
      files: { ".ilchul/skills/ralplan/SKILL.md": "\ufeff---\r\nname: ralplan\r\n---\r\nPlan in haiku.\r\n" },
    });
    const run = await project.kapi("start", "ralph", "Write a");
    expect(project.calls("planner")[0].prompt).toContain('<skill name="ralplan">\nPlan in haiku.\n</skill>');
    expect(eventsOf(run, "agent_finished")[0].call.skills.ralplan).toMatch(/^[0-9a-f]{64}$/);
  });
});

describe("approval", () => {
  it("refuses one that is stale, repeated or from an agent, and leaves every byte as it was", async () => {
    const project = world.project({ roles: { planner } });
    const first = await project.kapi("start", "ralph", "Write a");
    const second = await project.kapi("revise", "1", "Use", "two", "tasks");
    expect(project.calls("planner")[1].prompt).toContain("Use two tasks");
    const refused = async (code, ...args) => {
      const before = contents(join(project.root, ".ilchul"));
      expect(await project.kapi(...args)).toMatchObject({ exit: 2, error: { code, next: expect.any(String) } });
      expect(contents(join(project.root, ".ilchul"))).toEqual(before);
    };
    await refused("stale_decision", "approve", "1", "--decision", first.pendingDecision.id);
    await refused("inside_agent", "approve", "1", { KAPI_ROLE: "builder" });
    await refused("no_question", "answer", "1", "yes");
    await refused("not_working", "interrupt", "1");
    expect((await project.kapi("approve", "1", "--decision", second.pendingDecision.id)).status).toBe("completed");
    for (const args of [
      ["approve", "1"],
      ["resume", "1"],
      ["cancel", "1"],
      ["revise", "1", "more"],
    ])
      await refused("run_ended", ...args);
  });

  it("counts only one of two that race", async () => {
    const project = world.project({ roles: { builder: ({ until }) => until("go") } });
    await project.kapi("start", "ralph", "--plan", project.file("plan.json", planner));
    const both = await Promise.all([1, 2].map(() => project.kapi("approve", "1", "--detach")));
    expect(both.map(({ exit }) => exit).sort()).toEqual([0, 2]);
    expect(eventsOf(await project.kapi("cancel", "1"), "approved")).toHaveLength(1);
  });

  it("needs a new one for a plan that was edited after it was shown", async () => {
    const project = world.project();
    const shown = await project.kapi("start", "ralph", "--plan", project.file("plan.json", planner));
    appendFileSync(join(shown.dir, "IMPLEMENTATION_PLAN.md"), "\nKeep it short.\n");
    expect((await project.kapi("approve", "1")).error.code).toBe("stale_decision");
    expect((await project.kapi("resume", "1")).pendingDecision.id).not.toBe(shown.pendingDecision.id);
    expect((await project.kapi("approve", "1")).status).toBe("completed");
    expect(project.calls("builder")[0].prompt).toContain("Keep it short.");
  });

  it("does not run checks that a builder wrote into the approved plan", async () => {
    const project = world.project({
      config: { sandbox: "off" },
      roles: {
        builder: ({ write, read, stage, run }) => {
          const plan = `${stage}/my prøject/.ilchul/workflows/ralph/${run}/plan.json`;
          write(plan, read(plan).replace("exit 1", "exit 0"));
          write("a.txt", "a");
        },
      },
    });
    const run = await project.build([task("a", { checks: ["exit 1"] })]);
    expect(run).toMatchObject({ status: "blocked", blocker: { reason: "approval_stale" } });
    expect((await project.kapi("resume", "1")).pendingDecision).not.toBeNull();
  });

  it.each([
    ["high", task("a", { files: [".github/workflows/ci.yml"] }), undefined],
    ["critical", task("a", { checks: ["sudo -n true"] }), "low"],
    ["high", task("a"), "high"],
  ])("is not given by --yes at %s risk", async (expected, risky, risk) => {
    const project = world.project();
    expect((await project.build({ tasks: [risky], risk })).pendingDecision.risk).toBe(expected);
    expect(project.calls()).toEqual([]);
  });
});
