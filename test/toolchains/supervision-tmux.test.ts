import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import which from "which";
import { liveLines } from "../../src/report/run.ts";
import { unpainted } from "../../src/report/style.ts";
import { appendLines } from "../../src/store/event-log.ts";
import { isRunning, task, useWorld } from "../support/world.ts";

const world = useWorld();
const IN_TMUX = { adapters: { scripted: { defaultSubstrate: "tmux" } } };

function editWorker(run, change) {
  const path = join(run.dir, "workers/1.json");
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), ...change }));
}

function sleeper(env) {
  const child = spawn("/bin/sleep", ["600"], { env, stdio: "ignore", detached: true });
  onTestFinished(() => void child.kill());
  return child.pid;
}

test("an agent is watched in tmux, flagged when silent, and cleaned up without harm to what is not Kapi's", async () => {
  const project = world.project({
    config: IN_TMUX,
    roles: {
      builder: async ({ until, write }) => {
        console.log("Thinking hard");
        await until("go");
        console.log("Got it");
        write("a.txt", "a");
      },
    },
  });
  const env = { ...project.env, TMUX_TMPDIR: project.stage };
  project.env = { ...env, MY_API_KEY: "dummy-key-4f9a1c7e2b8d" };
  const tmux = (...args) => execFileSync("tmux", args, { env, encoding: "utf8" });
  const sessions = () => tmux("list-sessions", "-F", "#{session_name}").trim().split("\n");
  const worker = async () => (await project.kapi("probe", "1")).workers[0];
  onTestFinished(() => void tmux("kill-server"));

  const run = await project.build([task("a")], "--detach");
  await expect
    .poll(worker)
    .toMatchObject({ state: "active", recentOutput: ["Thinking hard"], alive: { process: true } });
  const { session } = (await worker()).tmux;
  await expect.poll(() => tmux("capture-pane", "-p", "-t", session)).toContain("Thinking hard");
  expect(tmux("show-environment", "-g")).not.toContain("dummy-key");
  expect((await project.kapi("attach", "1")).command).toContain(`=${session}`);
  expect(await project.kapi("cleanup", "--safe")).toMatchObject({
    closedSessions: [],
    endedProcesses: 0,
    worktrees: [],
  });

  editWorker(run, { heartbeatAt: new Date(Date.now() - 6 * 60_000).toISOString() });
  expect((await project.cli(["status", "1"])).stdout).toContain("has been silent for");
  expect((await project.cli(["status"])).stdout).toContain("1 agent silent");
  expect((await project.kapi("probe", "1")).exit).toBe(1);
  expect(liveLines({ run, events: [], workers: [await worker()] }, Date.now(), unpainted).at(-1)).toContain(
    "silent for",
  );

  const following = project.cli(["attach", "1"]);
  project.file("go", "");
  expect((await project.kapi("wait", "1")).status).toBe("completed");
  expect((await following).stdout).toContain("Thinking hard\nGot it\n");
  expect((await worker()).state).toBe("safe-to-close");

  tmux("split-window", "-t", session, "sleep 600");
  expect((await project.kapi("cleanup", "--safe")).closedSessions).toEqual([]);
  tmux("kill-pane", "-t", session);

  // A stranger now has the session's name, and another the recorded process id.
  tmux("rename-session", "-t", session, "renamed");
  tmux("new-session", "-d", "-s", session, "sleep 600");
  const { uid } = JSON.parse(readFileSync(join(run.dir, "state.json"), "utf8"));
  const [stranger, leftover] = [sleeper({}), sleeper({ [`KAPI_OWNER_${uid}`]: "step" })];
  editWorker(run, { pid: stranger, started: "an earlier time", endedAt: null });
  const done = await project.kapi("cleanup", "--safe");
  expect(done).toMatchObject({ closedSessions: ["renamed"], endedProcesses: 1, prunedLogs: [] });
  expect([sessions(), isRunning(stranger), isRunning(leftover)]).toEqual([[session], true, false]);
  expect((await worker()).state).toBe("cleanup-released");
  expect(done.worktrees).toMatchObject([{ path: run.worktree, bytes: expect.any(Number) }]);
  expect(existsSync(run.worktree)).toBe(true);

  editWorker(run, { releasedAt: null });
  expect(await project.kapi("probe", "1")).toMatchObject({ exit: 1, workers: [{ state: "stale-registry" }] });
});

test("without tmux a run completes, a slow starter is flagged, and only old logs that nothing cites are pruned", async () => {
  const project = world.project({
    config: { ...IN_TMUX, runtime: { readinessTimeoutSeconds: 0.5 }, retention: { retainLogsDays: 2 } },
    roles: { builder: async ({ until, write }) => until("go").then(() => write("a.txt", "a")) },
  });
  const bin = join(project.stage, "bin");
  mkdirSync(bin);
  symlinkSync(which.sync("git"), join(bin, "git"));
  project.env = { ...project.env, PATH: bin, TMUX_TMPDIR: project.stage };

  const run = await project.build([task("a")], "--detach");
  await expect.poll(async () => (await project.cli(["status", "1"])).stdout).toContain("silent since it started");
  project.file("go", "");
  expect((await project.kapi("wait", "1")).status).toBe("completed");
  expect((await project.cli(["probe", "1"])).stdout).toContain("tmux is not installed");

  const logs = join(run.dir, "logs");
  const [cited, recent, ...others] = readdirSync(logs).sort();
  const longAgo = new Date(Date.now() - 3 * 86_400_000);
  for (const name of [cited, ...others]) utimesSync(join(logs, name), longAgo, longAgo);
  appendLines(join(run.dir, "events.jsonl"), [
    { type: "evidence_recorded", evidence: [{ ref: `artifact://logs/${cited}` }] },
  ]);
  expect((await project.kapi("cleanup")).exit).toBe(2);
  expect((await project.kapi("cleanup", "--safe", { KAPI_ROLE: "builder" })).exit).toBe(2);
  expect((await project.kapi("cleanup", "--safe")).prunedLogs).toHaveLength(others.length);
  expect(readdirSync(logs).sort()).toEqual([cited, recent]);
});
