import { refuseIfAgent } from "../project/guards.ts";
import { type RuntimeStatus, runtimeStatus as readStatus } from "../runtime/status.ts";
import type { Env } from "../system/paths.ts";
import { requireSupportedPlatform } from "../system/platform.ts";

export { keepCompiledCode } from "../runtime/compile-cache.ts";
export { waitingUrl } from "../runtime/status.ts";
export type { RuntimeStatus };

export function runtimeStatus(env: Env = process.env): RuntimeStatus {
  return readStatus(env);
}

export async function startRuntime(
  env: Env = process.env,
  onProgress?: (message: string) => void,
): Promise<RuntimeStatus> {
  requireSupportedPlatform();
  refuseIfAgent(env);
  const { ensureRuntime } = await import("../runtime/ensure.ts");
  const runtime = await ensureRuntime(env, onProgress);
  await runtime.close();
  return runtime.status;
}

/** Runs that are at work pause, and go on with the next command that needs the runtime. */
export async function stopRuntime(env: Env = process.env): Promise<RuntimeStatus> {
  requireSupportedPlatform();
  refuseIfAgent(env);
  await (await import("../runtime/stop.ts")).stopRuntime(env);
  return readStatus(env);
}

/** Makes this process the worker, until it is signalled. */
export async function serveAsWorker(env: Env): Promise<void> {
  requireSupportedPlatform();
  refuseIfAgent(env);
  await (await import("../runtime/serve.ts")).serve(env);
}
