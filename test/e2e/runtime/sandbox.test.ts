import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { databasePath } from "../../../src/runtime/database.ts";
import { readRecord, runtimePath, writeRecord } from "../../../src/runtime/records.ts";
import { runtimeStatus } from "../../../src/runtime/status.ts";
import { stopRuntime } from "../../../src/runtime/stop.ts";
import { listFolder, remove, writeFile } from "../../../src/system/files.ts";
import { withLock } from "../../../src/system/lock.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { NEW_NODE } from "../../support/tools.ts";
import { eventually, isRunning, newHome, open, SLOW } from "./homes.ts";

const OWN_PIDS = ["--dev-bind", "/", "/", "--die-with-parent", "--unshare-pid"];
const OWN_PROC = ["--proc", "/proc"];

function sandboxed(env, flags, argv) {
  return execa("bwrap", [...OWN_PIDS, ...flags, ...argv], { env, extendEnv: false, cwd: env.HOME, reject: false });
}

async function runtime(env, flags, command) {
  const { stdout } = await sandboxed(env, flags, [
    process.execPath,
    packagePath("bin/kapi.js"),
    "--json",
    "runtime",
    command,
  ]);
  return JSON.parse(stdout);
}

describe.runIf(process.platform === "linux")("in a sandbox with its own process ids", SLOW, () => {
  test("a live runtime is used if it answers, and is never started again, replaced or stopped", async () => {
    const env = await newHome();
    const { status } = await open(env);
    const refused = { error: { code: "runtime_out_of_reach" } };
    expect(await runtime(env, OWN_PROC, "start")).toMatchObject(status);
    expect(await runtime(env, [...OWN_PROC, "--unshare-net"], "start")).toMatchObject(refused);
    expect(await runtime(env, [], "stop")).toMatchObject(refused);

    // As an older version recorded them.
    writeRecord(env, "worker", { ...readRecord(env, "worker"), buildId: "older", pidNamespace: undefined });
    writeRecord(env, "server", { ...readRecord(env, "server"), pidNamespace: undefined });
    expect(await runtime(env, OWN_PROC, "start")).toMatchObject(refused);
    expect(runtimeStatus(env)).toEqual(status);
    expect([status.serverPid, status.workerPid].every(isRunning)).toBe(true);
  });

  test("a runtime that ended with its sandbox is known to be gone", async () => {
    const env = await newHome();
    expect(await runtime(env, OWN_PROC, "start")).toMatchObject({ running: true });
    await eventually(() => expect(runtimeStatus(env)).toMatchObject({ serverPid: null, workerPid: null }));
    expect((await open(env)).status.running).toBe(true);
  });

  test("a lock is not taken from a holder outside that is slow to refresh it", async () => {
    const env = await newHome();
    const path = join(env.HOME, "file");
    const script = `const { withLock } = await import(${JSON.stringify(packagePath("src/system/lock.ts"))});
      (await import("node:fs")).utimesSync(process.argv[1] + ".lock", new Date(), new Date(Date.now() - 10_000));
      console.log(await withLock(process.argv[1], () => "taken", AbortSignal.timeout(300)).catch(() => "waited"));`;
    const { stdout } = await withLock(path, () =>
      sandboxed(env, OWN_PROC, [NEW_NODE, "--input-type=module", "-e", script, path]),
    );
    expect(stdout).toBe("waited");
  });
});

test("a database that is empty or damaged is set aside", SLOW, async () => {
  const env = await newHome();
  for (const content of ["", "not a database ".repeat(500)]) {
    remove(`${databasePath(env)}-wal`);
    writeFile(databasePath(env), content);
    expect((await open(env)).status.running).toBe(true);
    await stopRuntime(env);
  }
  expect(listFolder(runtimePath(env, ".")).filter((name) => /^temporal\.db\.damaged-\d+$/.test(name))).toHaveLength(2);
});
