import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findTemporal } from "../../src/runtime/binary.ts";
import { withRuntimeLock } from "../../src/runtime/home.ts";
import { ensureServer } from "../../src/runtime/server.ts";
import { stopRuntime } from "../../src/runtime/stop.ts";
import { remove } from "../../src/system/files.ts";
import { packagePath } from "../../src/system/paths.ts";

/** The real Temporal CLI, found or installed as Kapi does it, but never from the download service. */
export function temporalBinary(): Promise<string> {
  return findTemporal({ ...process.env, KAPI_HOME: packagePath(".cache"), KAPI_TEMPORAL_DOWNLOAD_URL: "off" });
}

/** A real server with no worker, on spare ports. */
export async function startTestServer(): Promise<{ address: string; stop(): Promise<void> }> {
  const KAPI_TEMPORAL_BIN = await temporalBinary();
  const home = mkdtempSync(join(tmpdir(), "kapi-server-"));
  const env = { PATH: process.env.PATH, HOME: home, KAPI_HOME: home, KAPI_TEMPORAL_BIN, KAPI_TEMPORAL_PORT: "0" };
  const { address } = await withRuntimeLock(env, () => ensureServer(env));
  const stop = async () => {
    await stopRuntime(env);
    remove(home);
  };
  return { address, stop };
}
