import { execSync } from "node:child_process";
import { appendFileSync, cpSync, existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Client, Connection } from "@temporalio/client";
import { expect, inject, it, onTestFinished } from "vitest";
import { resetWorkflow } from "../../../bench/crash/reset.js";
import { Kapi } from "../../../src/client/index.ts";
import { create, prepare } from "../../../src/client/start.ts";
import { Project } from "../../../src/store/project.ts";
import { remove, writeFile } from "../../../src/system/files.ts";
import { integrate, source } from "../../support/integrate.ts";
import { artifact, eventsOf, expectUnbrokenLog, task, useWorld } from "../../support/world.ts";

const world = useWorld();

const builder = async ({ write, mark, until, nth }) => {
  write("a.txt", "a");
  if (nth > 1) return;
  mark("building");
  await until("go");
};

/** A run whose builder has made its edit, and ends when the test says `go`. */
async function building(options = {}) {
  const project = world.project({ roles: { builder }, config: { budget: { maxAttempts: 1 } }, ...options });
  const { id } = await project.build([task("a")], "--detach");
  await project.marked("building");
  return { project, run: await project.kapi("status", id), go: () => project.file("go", "") };
}

async function expectBuiltAtFirstAttempt(project, command = "wait") {
  const run = await project.kapi(command, "1");
  expect(run.error ?? run.blocker ?? run.status).toBe("completed");
  expect(project.git("log", "--format=%s", `main..${run.branch}`)).toBe("Write a");
  expect(eventsOf(run, "attempt_rejected")).toEqual([]);
  expectUnbrokenLog(run);
  return run;
}

it("builds again when the worktree is deleted under the builder", async () => {
  const { project, run, go } = await building();
  remove(run.worktree);
  go();
  await expectBuiltAtFirstAttempt(project);
});

it("checks again when the worktree is deleted under a check", async () => {
  const project = world.project();
  const once = project.file("once", "");
  const check = project.file("check.sh", `test -f a.txt && rm '${once}' && rm -r "$PWD"; test -f a.txt`);
  await project.build([task("a", { checks: [`sh '${check}'`] })], "--detach");
  await expectBuiltAtFirstAttempt(project);
  expect([existsSync(once), project.calls("builder").length]).toEqual([false, 1]);
});

it("builds again when a block came between the builder's end and its commit", async () => {
  const { project, go } = await building({ config: { git: { sign: true } } });
  project.git("config", "gpg.program", "false");
  go();
  expect((await project.kapi("wait", "1")).blocker.reason).toBe("commit_failed");
  const gpg = 'cat >/dev/null; printf "\\n[GNUPG:] SIG_CREATED \\n" >&2; echo "-----BEGIN PGP SIGNATURE-----"';
  writeFileSync(join(project.stage, "gpg"), `#!/bin/sh\n${gpg}\n`, { mode: 0o755 });
  project.git("config", "gpg.program", join(project.stage, "gpg"));
  await expectBuiltAtFirstAttempt(project, "resume");
});

it("drops a torn last event, and a stale lock on its own branch", async () => {
  const { project, run, go } = await building();
  appendFileSync(join(run.dir, "events.jsonl"), '{"seq":99,"at":"20');
  writeFile(join(project.root, ".git/refs/heads", `${run.branch}.lock`), "");
  go();
  await expectBuiltAtFirstAttempt(project);
  expect(artifact(run, "events.jsonl")).not.toContain('"seq":99');
});

it("leaves a lock on dev alone, and names it", async () => {
  const project = world.project();
  await source(project, "one", "echo > a");
  const lock = join(project.root, ".git/refs/heads/dev.lock");
  writeFile(lock, "");
  const { blocker } = await integrate(project);
  expect(blocker).toMatchObject({ reason: "git_locked", message: expect.stringContaining(lock) });
  rmSync(lock);
  expect((await project.kapi("resume", "2")).status).toBe("completed");
});

it("notices that the project has moved, and goes on in the new place", async () => {
  const { project } = await building();
  const moved = join(project.stage, "moved");
  renameSync(project.root, moved);
  project.root = moved;
  expect((await project.kapi("wait", "1")).blocker.reason).toBe("workflow_gone");
  await expectBuiltAtFirstAttempt(project, "resume");
});

it("gives a command that removes an ended run's worktree after the project has moved", async () => {
  const project = world.project();
  const { worktree } = await project.build([task("a")]);
  const moved = join(project.stage, "moved");
  renameSync(project.root, moved);
  const [{ command }] = new Kapi({ cwd: moved, env: project.env }).cleanupCandidates();
  execSync(command, { env: project.env, stdio: "pipe" });
  expect(existsSync(worktree)).toBe(false);
});

it("goes on after a Reset to the wait for approval", async () => {
  const project = world.project({ roles: { builder } });
  const { workflowId } = await project.kapi(
    "start",
    "ralph",
    "--plan",
    project.file("plan.json", { tasks: [task("a")] }),
  );
  await project.kapi("approve", "1", "--detach");
  await project.marked("building");
  const connection = await Connection.connect({ address: inject("temporalAddress") });
  onTestFinished(() => connection.close());
  await resetWorkflow(new Client({ connection }), workflowId, "approval");
  await expectBuiltAtFirstAttempt(project);
});

it("finishes a start that was cut off before it told its interview", async () => {
  const assessor = {
    clarity: { goal: 1, constraints: 1, criteria: 1, context: 1 },
    spec: { intent: "Write a", successCriteria: ["It exists"] },
  };
  const project = world.project({
    roles: { interviewer: { question: "What?" }, assessor, planner: { tasks: [task("a")] } },
  });
  await project.kapi("start", "deep-interview", "Write a");
  await project.kapi("answer", "1", "A file");
  const interview = await project.kapi("approve", "1");
  const unlinked = join(project.stage, "unlinked");
  cpSync(interview.dir, unlinked, { recursive: true });
  const { root, env } = project;
  const context = { project: new Project(root), home: env.KAPI_HOME, env, cwd: root, onProgress() {} };
  await create(context, await prepare(context, { mode: "ralph", interview: "1", yes: true }));
  cpSync(unlinked, interview.dir, { recursive: true });

  expect((await project.kapi("wait", "2")).blocker.reason).toBe("workflow_gone");
  const run = await project.kapi("resume", "2");
  expect(run).toMatchObject({ status: "completed", links: { interview: interview.id } });
  expect((await project.kapi("status", "1")).links).toEqual({ ralph: run.id });
});
