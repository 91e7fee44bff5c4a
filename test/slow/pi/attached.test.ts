import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { obliging, setUpPi } from "../../support/pi-rpc.ts";
import { artifact, contents, eventsOf, task, useWorld } from "../../support/world.ts";

const world = useWorld();

/** Pi in a project whose run 1 waits for approval. */
async function besidePlan(roles = {}) {
  const project = world.project({ roles: { planner: { tasks: [task("b")] }, ...roles } });
  const run = await project.kapi("start", "ralph", "--plan", project.file("plan.json", { tasks: [task("a")] }));
  const calls = [];
  const { model, open } = await setUpPi(project, obliging(calls));
  const pi = open();
  async function modelCalls(tool, args, ...replies) {
    calls.push({ tool, args });
    await pi.type("Go ahead", ...replies);
    return model.requests.at(-1).toolResults.at(-1);
  }
  async function isAttached(session = pi) {
    await session.type("Hello");
    const { tools, system } = model.requests.at(-1);
    expect(system.includes(`The Kapi run ${run.id}`)).toBe("kapi_status" in tools);
    return "kapi_status" in tools;
  }
  return { project, run, pi, open, modelCalls, isAttached };
}

describe("an attachment", () => {
  it("survives compaction and resume, and reaches no fork, no new session and no second Pi", async () => {
    const { run, pi, open, isAttached } = await besidePlan();
    await pi.type("/kapi-ralph resume 1");
    expect(await isAttached()).toBe(true);
    const other = open();
    expect(await isAttached(other)).toBe(false);
    await pi.type("And more");
    await pi.send("compact");
    expect(await isAttached()).toBe(true);
    const { sessionFile: sessionPath } = await pi.send("get_state");
    await pi.send("clone");
    expect(await isAttached()).toBe(false);
    await pi.send("new_session");
    expect(await isAttached()).toBe(false);
    await pi.quit();

    await other.send("switch_session", { sessionPath });
    expect(await isAttached(other)).toBe(true);
    expect(other.widget()).toContain(`${run.id} · needs approval`);
    await other.type("/kapi-clear");
    expect(other.widget()).toBeUndefined();
    await other.quit();
    expect(await isAttached(open("--session", sessionPath))).toBe(false);
  });

  it("follows what the CLI does to the run, and words the next step for Pi", async () => {
    const { project, pi } = await besidePlan({ builder: ({ until }) => until("never") });
    await pi.type("/kapi-ralph resume 1");
    await project.kapi("approve", "1", "--detach");
    await expect.poll(() => pi.widget()).toMatch(/working: run[\s\S]*build task a[\s\S]*Esc interrupts/);
    await project.kapi("interrupt", "1");
    await pi.says("Next: /kapi-ralph resume 1");
    await pi.type("/kapi-ralph resume");
    await pi.type("/kapi-clear");
    expect((await project.kapi("status", "1")).status).toBe("active");
    expect(await pi.type("/kapi-ralph cancel 1")).toContain("cancelled");
  });
});

describe("the session's model", () => {
  it("cannot edit the run's files or its worktree, nor approve through the shell", async () => {
    const { project, run, pi, modelCalls } = await besidePlan();
    await pi.type("/kapi-ralph resume 1");
    symlinkSync(run.dir, join(project.root, "shortcut"));
    const before = contents(run.dir);
    for (const path of [join(run.dir, "goal.md"), "@shortcut/new/file", join(`${run.worktree}-2`, "a.txt")])
      expect(await modelCalls("write", { path, content: "x" })).toContain("are Kapi's to change");
    expect(await modelCalls("bash", { command: `echo x > '${run.dir}/goal.md'` })).toContain("are Kapi's to change");
    expect(await modelCalls("bash", { command: "npx kapi --json approve 1" })).toContain("for the user to decide");
    expect(contents(run.dir)).toEqual(before);
    await modelCalls("write", { path: "notes.md", content: "mine" });
    expect(project.read("notes.md")).toBe("mine");
  });

  it("looks freely, but approves, resumes and starts only what the person confirms", async () => {
    const { project, run, pi, modelCalls } = await besidePlan();
    await pi.type("/kapi-ralph resume 1");
    expect(await modelCalls("kapi_list", {})).toContain(run.id);
    expect(await modelCalls("kapi_status", { run: `@kapi:${run.id}` })).toContain("Write a");
    expect(await modelCalls("kapi_validate", {})).toContain("is sound");
    expect(await modelCalls("kapi_read_artifact", { name: "IMPLEMENTATION_PLAN.md" })).toContain("Write a");
    expect(await modelCalls("kapi_read_artifact", { name: "../../../../README.md" })).not.toContain("A project.");
    expect(pi.dialogs()).toEqual([]);

    const start = { mode: "ralph", goal: "Write b" };
    for (const [tool, args] of Object.entries({ kapi_approve: {}, kapi_resume: {}, kapi_start: start }))
      expect(await modelCalls(tool, args, false)).toContain("nothing changed");
    expect(await project.kapi("list")).toMatchObject({ length: 1, 0: { seq: run.seq } });

    await modelCalls("kapi_approve", {}, true);
    await expect.poll(() => pi.widget()).toContain("completed");
    expect(await modelCalls("kapi_evidence", {})).toContain("seen by Kapi");
    expect(await pi.type("/kapi-status")).toContain("Worktrees that may go");
    expect(await pi.type("/kapi-status 1")).toContain("worktree remove");
    await modelCalls("kapi_start", start, true);
    await expect.poll(() => pi.widget()).toContain("002-write-b · needs approval");
  });
});

describe("the person", () => {
  it("is shown a decision, and asked, before approving one that they have not seen", async () => {
    const { project, run, pi } = await besidePlan();
    expect(await pi.type("/kapi-ralph approve 1", false)).toMatch(/Write a[\s\S]*nothing changed/);
    await project.kapi("revise", "1", "Write b instead");
    expect(await pi.type("/kapi-ralph approve 1", false)).toMatch(/Write b[\s\S]*nothing changed/);
    expect(await pi.type(`/kapi-ralph approve 1 --decision ${run.pendingDecision.id}`)).toContain("now waits for");
    expect(eventsOf(run, "approved")).toEqual([]);
  });

  it("inspects and amends a run through /kapi-status without attaching to it", async () => {
    const { project, run, pi, isAttached } = await besidePlan();
    expect(await pi.type("/kapi-status")).toMatch(/needs approval[\s\S]*Waiting for you\n.*\/kapi-ralph approve 1/);
    expect(await pi.type("/kapi-status validate 1")).toContain("is sound");
    expect(await pi.type("/kapi-status 1 artifacts")).toContain("IMPLEMENTATION_PLAN.md");
    await pi.type("/kapi-status 1 artifacts write notes.md One\n  \x1b[2Jtwo");
    expect(await pi.type("/kapi-status artifacts read notes.md")).toBe("One\n  \\u001b[2Jtwo");
    expect(await pi.type("/kapi-status 1 artifacts write notes.md")).toContain("holds control characters");
    await pi.type("/kapi-status 1 artifacts write more.md", "From the editor");
    expect(artifact(run, "more.md")).toBe("From the editor");
    expect(await pi.type("/kapi-status 1 artifacts write ../out.md x")).not.toContain("Wrote");
    expect(existsSync(join(run.dir, "../out.md"))).toBe(false);
    await pi.type('/kapi-status 1 evidence add "It works for me"');
    expect(await pi.type("/kapi-status 1 evidence")).toMatch(/It works for me .*a person's word/);
    expect(await pi.type("/kapi-status 9")).toContain('There is no run "9"');
    expect(await pi.type("/kapi-status 1 fail")).toContain("--reason");
    await pi.type("/kapi-status 1 fail --reason Not needed after all");
    expect((await project.kapi("status", "1")).blocker.message).toBe("Not needed after all");
    expect(await isAttached()).toBe(false);
  });
});
