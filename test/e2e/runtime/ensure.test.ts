import { chmodSync, existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { ensureRuntime } from "../../../src/runtime/ensure.ts";
import { backgroundWorkerEnv } from "../../../src/runtime/environment.ts";
import { sparePorts } from "../../../src/runtime/ports.ts";
import { readRecord, runtimePath, type WorkerRecord, writeRecord } from "../../../src/runtime/records.ts";
import { runtimeStatus, workflowUrl } from "../../../src/runtime/status.ts";
import { stopRuntime } from "../../../src/runtime/stop.ts";
import { remove, writeFile } from "../../../src/system/files.ts";
import { markOf } from "../../../src/system/liveness.ts";
import { startTestServer } from "../../support/temporal.ts";
import { eventually, isRunning, kill, listen, newHome, open, portOf, SLOW } from "./homes.ts";

describe("the embedded runtime", SLOW, () => {
  test("racing commands start one server and one worker, and stop ends both", async () => {
    const env = await newHome();
    const [{ status, client, taskQueue }, second] = await Promise.all([open(env), open(env)]);
    expect(status).toMatchObject({ running: true, namespace: "default" });
    expect(second).toMatchObject({ status, taskQueue });

    const { config } = await client.workflowService.describeNamespace({ namespace: "default" });
    expect(Number(config?.workflowExecutionRetentionTtl?.seconds)).toBe(30 * 86_400);
    await client.workflow.count("KapiMode = 'a' AND KapiProject = 'b' AND KapiWaiting = 'c'");
    expect(statSync(runtimePath(env, ".")).mode & 0o077).toBe(0);
    expect(workflowUrl(status, "a/b")).toBe(`${status.uiUrl}/namespaces/default/workflows/a%2Fb`);
    expect((await fetch(`${status.uiUrl}`)).ok).toBe(true);

    await stopRuntime(env);
    expect([status.serverPid, status.workerPid].filter(isRunning)).toEqual([]);
    expect(runtimeStatus(env)).toMatchObject({ running: false, address: null, serverPid: null, workerPid: null });
  });

  test("what has died or is outdated is replaced, and the rest is kept", async () => {
    const env = await newHome();
    const { status: first } = await open(env);

    await kill(first.serverPid);
    const { status: second } = await open(env);
    expect(second).toEqual({ ...first, serverPid: second.serverPid });
    expect(second.serverPid).not.toBe(first.serverPid);

    await kill(second.workerPid);
    const { status: third } = await open(env);
    expect(third).toEqual({ ...second, workerPid: third.workerPid });

    writeRecord(env, "worker", { ...(readRecord(env, "worker") as WorkerRecord), buildId: "older" });
    const { status: fourth } = await open(env);
    expect(fourth).toEqual({ ...third, workerPid: fourth.workerPid });
    expect(isRunning(third.workerPid)).toBe(false);
  });

  test("a server that a killed client never recorded is ended before the next one starts", async () => {
    const env = await newHome();
    const { status: first } = await open(env);
    remove(runtimePath(env, "server.json"));
    const { status: second } = await open(env);
    expect([first.serverPid, second.serverPid].map(isRunning)).toEqual([false, true]);
  });

  test("a server whose port was taken moves, and gets a new worker", async () => {
    const env = await newHome();
    const { status: before } = await open(env);
    process.kill(before.workerPid as number, "SIGSTOP");
    await kill(before.serverPid);
    await eventually(() => listen(portOf(before.address)));
    process.kill(before.workerPid as number, "SIGCONT");

    const { status: after } = await open(env);
    expect(after.address).not.toBe(before.address);
    expect(readRecord(env, "worker")?.link?.address).toBe(after.address);
  });

  test("homes that want the same port at once each get their own server", async () => {
    const KAPI_TEMPORAL_PORT = String((await sparePorts()).port);
    const homes = await Promise.all([1, 2, 3].map(() => newHome({ KAPI_TEMPORAL_PORT })));
    const runtimes = await Promise.all(homes.map(open));
    expect(new Set(runtimes.map(({ status }) => status.address)).size).toBe(3);
    expect(new Set(runtimes.map(({ taskQueue }) => taskQueue)).size).toBe(3);
    for (const env of homes) expect(runtimeStatus(env).running).toBe(true);
  });

  test("a server that cannot start is reported in its own words, and leaves no worker", async () => {
    const env = await newHome();
    const program = join(env.HOME, "temporal");
    writeFile(program, "#!/bin/sh\necho 'Error: disk full' >&2; exit 1\n");
    chmodSync(program, 0o755);
    await expect(ensureRuntime({ ...env, KAPI_TEMPORAL_BIN: program })).rejects.toThrow("disk full");
    expect(runtimeStatus(env).workerPid).toBeNull();
  });

  test("it stops by itself when idle, and the next command starts it again", async () => {
    const env = await newHome();
    const { status } = await open({ ...env, KAPI_IDLE_SECONDS: "2" });
    await eventually(() => expect([status.serverPid, status.workerPid].filter(isRunning)).toEqual([]));
    expect((await open(env)).status.running).toBe(true);
  });

  test("it stops when its home is deleted", async () => {
    const env = await newHome();
    const { status } = await open(env);
    remove(env.KAPI_HOME);
    await eventually(() => expect([status.serverPid, status.workerPid].filter(isRunning)).toEqual([]));
  });

  test("the worker inherits Temporal's settings and none of the shell's secrets", () => {
    const shell = {
      PATH: "/bin",
      KAPI_HOME: "/k",
      TEMPORAL_CONFIG_FILE: "t.toml",
      OPENAI_API_KEY: "x",
      KAPI_ROLE: "r",
    };
    expect(backgroundWorkerEnv(shell)).toEqual({
      PATH: "/bin",
      KAPI_HOME: "/k",
      TEMPORAL_CONFIG_FILE: join(process.cwd(), "t.toml"),
      KAPI_WORKER: "background",
      MALLOC_ARENA_MAX: "2",
      NODE_COMPILE_CACHE: "/k/runtime/compiled",
    });
  });

  test("status and stop create nothing, and do not mistake a reused pid for the server", async () => {
    const env = await newHome();
    await stopRuntime(env);
    expect(runtimeStatus(env).running).toBe(false);
    expect(existsSync(env.KAPI_HOME)).toBe(false);

    writeRecord(env, "server", { ...markOf(process.pid), started: "earlier", port: 1, uiPort: 2, ready: true });
    expect(runtimeStatus(env).serverPid).toBeNull();
  });
});

describe("a cluster", SLOW, () => {
  test("named in a profile gets a local worker and no server, and a bad setting leaves that worker alone", async () => {
    const cluster = await startTestServer();
    onTestFinished(cluster.stop, SLOW.timeout);
    const env = await newHome();
    const folder = process.platform === "darwin" ? "Library/Application Support" : ".config";
    writeFile(
      join(env.HOME, folder, "temporalio/temporal.toml"),
      `[profile.default]\naddress = "${cluster.address}"\n`,
    );

    const { status } = await open(env);
    expect(status).toMatchObject({ running: true, address: cluster.address, serverPid: null, uiUrl: null });

    const refusal = (settings: object) => ensureRuntime({ ...env, ...settings }).catch((error) => error.code);
    expect(await refusal({ TEMPORAL_NAMESPACE: "absent" })).toBe("namespace_not_found");
    expect(await refusal({ TEMPORAL_PROFILE: "absent" })).toBe("invalid_temporal_config");
    expect(await refusal({ TEMPORAL_ADDRESS: `127.0.0.1:${await listen()}` })).toBe("cluster_unreachable");
    expect(runtimeStatus(env)).toEqual(status);
  });
});
