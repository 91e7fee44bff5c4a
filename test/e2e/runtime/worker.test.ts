import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { bundleWorkflowCode, DefaultLogger } from "@temporalio/worker";
import { execa } from "execa";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { noteUse } from "../../../src/runtime/home.ts";
import { idleClock } from "../../../src/runtime/idle.ts";
import { readRecord } from "../../../src/runtime/records.ts";
import { runtimeStatus } from "../../../src/runtime/status.ts";
import { startWorker } from "../../../src/runtime/worker.ts";
import { readFile, remove, writeFile } from "../../../src/system/files.ts";
import { NEW_NODE } from "../../support/tools.ts";
import { activities } from "./fixtures/activities.ts";
import { eventually, type Home, isRunning, kill, listen, newHome, open, portOf, SLOW } from "./homes.ts";

let workflowBundlePath: string;

beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), "kapi-bundle-"));
  const workflowsPath = join(import.meta.dirname, "fixtures/workflows.ts");
  const { code } = await bundleWorkflowCode({ workflowsPath, logger: new DefaultLogger("ERROR") });
  workflowBundlePath = join(folder, "bundle.js");
  writeFile(workflowBundlePath, code);
  return () => remove(folder);
}, SLOW.timeout);

async function hosted(env: Home) {
  const worker = await startWorker({ env, activities, workflowBundlePath, hasTimers: () => false });
  onTestFinished(worker.stop, SLOW.timeout);
  return worker;
}

function spawnForeground(env: Home) {
  const args = [join(import.meta.dirname, "fixtures/worker.ts"), workflowBundlePath];
  return execa(NEW_NODE, args, { env, extendEnv: false, reject: false });
}

async function foreground(env: Home) {
  const child = spawnForeground(env);
  await eventually(() => expect(runtimeStatus(env).workerPid).toBe(child.pid));
  return { child, pid: child.pid as number };
}

async function startHolding(env: Home) {
  const { client, taskQueue } = await open(env);
  const noteFile = join(env.HOME, "note");
  const run = await client.workflow.start("hold", { taskQueue, workflowId: "hold", args: [noteFile] });
  await eventually(() => expect(readFile(noteFile)).toBe("started"));
  return { run, noteFile };
}

describe("a worker", SLOW, () => {
  test("inside a program is the home's only one, and cancels its activities as it stops", async () => {
    const env = await newHome();
    const worker = await hosted(env);
    const { run, noteFile } = await startHolding(env);
    expect(runtimeStatus(env).workerPid).toBe(process.pid);
    await expect(hosted(env)).rejects.toMatchObject({ code: "worker_running" });

    await worker.stop();
    expect(readFile(noteFile)).toBe("WORKER_SHUTDOWN");
    expect(runtimeStatus(env).workerPid).toBeNull();

    await hosted(env);
    expect(await run.result()).toBe(2);
  });

  test("retries the activity that its killed predecessor held", async () => {
    const env = await newHome();
    const { pid } = await foreground(env);
    const { run } = await startHolding(env);
    await kill(pid);
    await hosted(env);
    expect(await run.result()).toBe(2);
  });

  test("in the foreground replaces a background one, refuses a second, and exits cleanly on SIGINT", async () => {
    const env = await newHome();
    const { status } = await open(env);
    const { child } = await foreground(env);
    expect(isRunning(status.workerPid)).toBe(false);
    expect((await spawnForeground(env)).stderr).toContain("already runs the worker");
    child.kill("SIGINT");
    expect((await child).exitCode).toBe(0);
  });

  test("restarts a dead server, and follows it to another port", async () => {
    const env = await newHome();
    const { pid } = await foreground(env);
    const before = runtimeStatus(env);
    process.kill(pid, "SIGSTOP");
    await kill(before.serverPid);
    await eventually(() => listen(portOf(before.address)));
    process.kill(pid, "SIGCONT");

    await eventually(() => expect(readRecord(env, "worker")?.link?.address).not.toBe(before.address));
    await startHolding(env);
    expect(runtimeStatus(env)).toMatchObject({ running: true, workerPid: pid });
  });
});

test("a running activity, a timer and a command each put off going idle", SLOW, async () => {
  const env = await newHome({ KAPI_IDLE_SECONDS: "0.2" });
  let hasTimers = false;
  const clock = idleClock(env, () => hasTimers);
  const isIdleAfter = async (event: () => void = () => {}) => {
    await sleep(250);
    event();
    return clock.isIdle();
  };
  expect(await clock.during(isIdleAfter)).toBe(false);
  expect(await isIdleAfter(() => noteUse(env))).toBe(false);
  hasTimers = true;
  expect(await isIdleAfter()).toBe(false);
  hasTimers = false;
  expect(await isIdleAfter()).toBe(true);
});
