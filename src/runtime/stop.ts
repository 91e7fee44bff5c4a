import type { Env } from "../system/paths.ts";
import { withRuntimeLock } from "./home.ts";
import { requireRuntimeInReach } from "./reach.ts";
import { readRecord } from "./records.ts";
import { stopServer } from "./server.ts";
import { stopWorker } from "./worker-process.ts";

/** Ends the worker and the server that this home recorded. Open runs go on when the runtime next starts. */
export async function stopRuntime(env: Env): Promise<void> {
  if (!readRecord(env, "worker") && !readRecord(env, "server")) return;
  await withRuntimeLock(env, async () => {
    requireRuntimeInReach(env);
    // The worker goes first: it needs the server to hand back its activities.
    await stopWorker(env);
    await stopServer(env);
  });
}
