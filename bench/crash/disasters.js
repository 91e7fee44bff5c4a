import { appendFileSync, existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Client, Connection } from "@temporalio/client";
import { liveRecord, runtimePath } from "../../src/runtime/records.ts";
import { runtimeStatus } from "../../src/runtime/status.ts";
import { stopRuntime } from "../../src/runtime/stop.ts";
import { listFolder, remove, writeFile } from "../../src/system/files.ts";
import { differences, outcomeOf } from "./outcome.js";
import { resetWorkflow } from "./reset.js";

const LONGER_THAN_A_HEARTBEAT_MS = 35_000;

/**
 * Each happens to a ralph run while the builder of its second task is at work. `release` lets that builder finish, and
 * follows by itself. `repeats` says that its work is lost, `resume` that a person must step in; otherwise they only wait.
 */
export const DISASTERS = {
  "a torn last line in events.jsonl": {
    async inject({ stage, run }) {
      stage.signal("worker");
      appendFileSync(join(run.dir, "events.jsonl"), '{"seq":99,"at":"20');
    },
  },
  "stale git locks on the run's branch and worktree": {
    async inject({ stage, run }) {
      writeFile(join(stage.root, ".git/refs/heads", `${run.branch}.lock`), "");
      writeFile(join(stage.git("-C", run.worktree, "rev-parse", "--absolute-git-dir"), "index.lock"), "");
    },
  },
  "a worktree deleted under its agent": {
    repeats: true,
    inject: async ({ run }) => remove(run.worktree),
  },
  "a worktree deleted under its check": {
    at: "check",
    inject: async ({ run }) => remove(run.worktree),
  },
  "a block between an agent's end and its commit": {
    repeats: true,
    resume: true,
    async inject({ stage, release }) {
      const [objects, aside] = [join(stage.root, ".git/objects"), join(stage.dir, "objects")];
      renameSync(objects, aside);
      writeFile(objects, "");
      release();
      await stage.kapi("wait", "1");
      remove(objects);
      renameSync(aside, objects);
    },
  },
  "a moved project": {
    resume: true,
    async inject({ stage }) {
      const elsewhere = join(stage.dir, "disk", "moved");
      renameSync(stage.root, elsewhere);
      stage.root = elsewhere;
    },
    repeats: true,
  },
  "a wiped server database": {
    resume: true,
    repeats: true,
    async inject({ stage }) {
      await stopRuntime(stage.env);
      const files = listFolder(runtimePath(stage.env, ".")).filter((name) => /\.(db|sqlite)/.test(name));
      if (files.length === 0) throw new Error("The database was not found.");
      for (const name of files) remove(runtimePath(stage.env, name));
    },
  },
  "a wiped KAPI_HOME": {
    resume: true,
    repeats: true,
    async inject({ stage }) {
      await stopRuntime(stage.env);
      remove(stage.env.KAPI_HOME);
    },
  },
  Terminate: {
    resume: true,
    repeats: true,
    inject: ({ stage, run }) => withTemporal(stage, (client) => client.workflow.getHandle(run.workflowId).terminate()),
  },
  "Reset to the start": {
    repeats: true,
    inject: ({ stage, run }) => withTemporal(stage, (client) => resetWorkflow(client, run.workflowId, "start")),
  },
  "Reset to the wait for approval": {
    repeats: true,
    inject: ({ stage, run }) => withTemporal(stage, (client) => resetWorkflow(client, run.workflowId, "approval")),
  },
};

/** These need minutes, or the right to mount. */
export const SLOW_DISASTERS = {
  "a sleep of 35 s": {
    async inject({ stage, release }) {
      for (const part of ["worker", "server"]) stage.signal(part, "SIGSTOP");
      release();
      await sleep(LONGER_THAN_A_HEARTBEAT_MS);
      for (const part of ["worker", "server"]) stage.signal(part, "SIGCONT");
    },
  },
  "a server that is silent for 35 s": {
    async inject({ stage, release }) {
      stage.signal("server", "SIGSTOP");
      release();
      await sleep(LONGER_THAN_A_HEARTBEAT_MS);
      stage.signal("server", "SIGCONT");
    },
  },
  "a full disk under the project": fullDisk("disk"),
  "a full disk under KAPI_HOME": fullDisk("kapi"),
};

function fullDisk(folder) {
  return {
    mount: folder,
    resume: true,
    repeats: true,
    async inject({ stage, release }) {
      const ballast = join(stage.dir, folder, "ballast");
      try {
        for (;;) appendFileSync(ballast, Buffer.alloc(2 ** 20));
      } catch (error) {
        if (error.code !== "ENOSPC") throw error;
      }
      release();
      await sleep(10_000);
      remove(ballast);
    },
  };
}

/** Runs ralph through a disaster, or through none, and gives its outcome. */
export async function runThrough(stage, { inject, at = "edit", resume, mount } = {}) {
  if (mount) stage.mount(mount);
  stage.createProject();
  await stage.kapi("start", "ralph", "--plan", "../../plan.json", "--slug", "files");
  const atSecondTask = () => existsSync(join(stage.folder("ralph").state().worktree, "b.txt"));
  const [release] = await Promise.all([stage.holdNext(at, atSecondTask), stage.kapi("approve", "1", "--detach")]);
  // Events are saved in batches. A disaster that ends the workflow before that makes it record the last steps afresh.
  while (
    !stage
      .folder("ralph")
      .events()
      .some(({ type, task }) => type === "attempt_started" && task === "b")
  )
    await sleep(50);
  await inject?.({ stage, run: stage.folder("ralph").state(), release });
  release();
  let printed = await stage.kapi("wait", "1");
  if (resume && printed.status !== "completed") printed = await stage.kapi("resume", "1");
  if (printed.status !== "completed") throw new Error(JSON.stringify(printed.blocker ?? printed));
  return { ...outcomeOf(stage, "ralph"), orphans: await stage.orphans() };
}

/** How an outcome differs from the undisturbed one, apart from the second go at the task that a disaster may call for. */
export function faultsOf(undisturbed, outcome, { repeats }) {
  const forgive = (list, name) =>
    repeats && outcome[list].length > undisturbed[list].length
      ? outcome[list].toSpliced(outcome[list].indexOf(name), 1)
      : outcome[list];
  return differences(undisturbed, {
    ...outcome,
    finishedCalls: forgive("finishedCalls", "001-files builder b 1"),
    events: forgive("events", "attempt_started"),
  });
}

/** Seconds from `kapi resume` to the builder's next edit, after the worker was killed under it. */
export async function secondsToRecover(stage, times) {
  stage.createProject();
  const edit = () => stage.holdNext("edit");
  await Promise.all([edit(), stage.kapi("start", "ralph", "--plan", "../../plan.json", "--yes", "--detach")]);
  const seconds = [];
  while (seconds.length < times) {
    stage.signal("worker");
    while (liveRecord(stage.env, "worker")) await sleep(10);
    const start = performance.now();
    const [end] = await Promise.all([edit().then(() => performance.now()), stage.kapi("resume", "1", "--detach")]);
    seconds.push((end - start) / 1000);
  }
  return seconds;
}

async function withTemporal(stage, use) {
  const connection = await Connection.connect({ address: runtimeStatus(stage.env).address });
  return use(new Client({ connection })).finally(() => connection.close());
}
