import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import which from "which";
import { KapiError } from "../core/errors.ts";
import { withLock } from "../system/lock.ts";
import { type Env, kapiHome } from "../system/paths.ts";
import { serverEnv } from "./environment.ts";
import type { Progress } from "./home.ts";
import { TEMPORAL_VERSION } from "./release.ts";

const VERSION_TIMEOUT_MS = 10_000;

/** The Temporal CLI, which holds the server. Installs it when the machine has none. */
export async function findTemporal(env: Env, onProgress?: Progress): Promise<string> {
  if (env.KAPI_TEMPORAL_BIN) return chosenByUser(env, env.KAPI_TEMPORAL_BIN);
  const onPath = findProgram(env, "temporal");
  if (onPath && (await isRecent(env, onPath))) return onPath;

  const cached = join(kapiHome(env), "bin", `temporal-${TEMPORAL_VERSION}`);
  if (existsSync(cached)) return cached;
  onProgress?.(`Installing Temporal ${TEMPORAL_VERSION} (first run only)`);
  const { installTemporal } = await import("./install.ts");
  await withLock(cached, () => (existsSync(cached) ? undefined : installTemporal(env, cached)));
  return cached;
}

export function findProgram(env: Env, name: string): string | undefined {
  // Given no path, `which` would search this process's own.
  const found = which.sync(name, { path: env.PATH || "/usr/bin:/bin", nothrow: true });
  return found === null ? undefined : resolve(found);
}

function chosenByUser(env: Env, name: string): string {
  const found = findProgram(env, name);
  if (found) return found;
  throw new KapiError(
    "temporal_not_found",
    `KAPI_TEMPORAL_BIN is ${name}, which is not an executable file.`,
    "Point it at the Temporal CLI, or unset it to let Kapi install one.",
  );
}

async function isRecent(env: Env, program: string): Promise<boolean> {
  const options = { env: serverEnv(env), timeout: VERSION_TIMEOUT_MS };
  const { stdout } = await promisify(execFile)(program, ["--version"], options).catch(() => ({ stdout: "" }));
  const version = /^temporal version (\d+\.\d+\.\d+)/.exec(stdout)?.[1];
  return version !== undefined && version.localeCompare(TEMPORAL_VERSION, "en", { numeric: true }) >= 0;
}
