import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import { type AddressInfo, createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { ensureRuntime, type Runtime } from "../../../src/runtime/ensure.ts";
import { stopRuntime } from "../../../src/runtime/stop.ts";
import { remove } from "../../../src/system/files.ts";
import { isAlive, markOf } from "../../../src/system/liveness.ts";
import type { Env } from "../../../src/system/paths.ts";
import { temporalBinary } from "../../support/temporal.ts";

export const SLOW = { timeout: 90_000 };

export type Home = Env & { HOME: string; KAPI_HOME: string };

export function tempFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "kapi runtime é-"));
  onTestFinished(() => remove(folder));
  return folder;
}

/** The environment of a user with a home of their own. Its runtime is stopped when the test ends. */
export async function newHome(extra: Env = {}): Promise<Home> {
  const HOME = tempFolder();
  const env = {
    PATH: process.env.PATH,
    KAPI_TEMPORAL_BIN: await temporalBinary(),
    KAPI_TEMPORAL_PORT: "0",
    KAPI_TEMPORAL_DOWNLOAD_URL: "off",
    ...extra,
    HOME,
    KAPI_HOME: join(HOME, ".ilchul"),
  };
  onTestFinished(() => stopRuntime(env), SLOW.timeout);
  return env;
}

export async function open(env: Env): Promise<Runtime> {
  const runtime = await ensureRuntime(env);
  onTestFinished(() => runtime.close());
  return runtime;
}

export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 45_000, interval: 25 });
}

export function isRunning(pid: number | null): boolean {
  return pid !== null && isAlive(markOf(pid));
}

export async function kill(pid: number | null): Promise<void> {
  if (pid === null) throw new Error("There is no process to kill.");
  process.kill(pid, "SIGKILL");
  await vi.waitUntil(() => !isRunning(pid), { timeout: 45_000, interval: 5 });
}

/** Listens on loopback until the test ends, and returns the port. By default it hangs up on every caller. */
export async function listen(port = 0, server: Server = createServer((socket) => socket.destroy())): Promise<number> {
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

export function portOf(address: string | null): number {
  return Number(address?.split(":").at(-1));
}
