import { basename } from "node:path";
import { KapiError } from "../core/errors.ts";
import { readJson } from "../system/files.ts";
import { isThisProcess } from "../system/liveness.ts";
import { type Env, packagePath } from "../system/paths.ts";
import { findProgram } from "./binary.ts";
import { endDaemon, START_TIMEOUT_MS, startDaemon, startFailure } from "./daemon.ts";
import { backgroundWorkerEnv } from "./environment.ts";
import type { Progress } from "./home.ts";
import { idleLimitMs } from "./idle.ts";
import { poll } from "./poll.ts";
import { liveRecord, removeRecord, type WorkerRecord, writeRecord } from "./records.ts";
import { fingerprintOf, type Target } from "./target.ts";

export function currentBuildId(): string {
  return readJson<{ id: string }>(packagePath("dist", "build.json"))?.id ?? "unbuilt";
}

/** Leaves one worker of this build on `target`, perhaps still booting. The caller holds the runtime lock. */
export async function ensureWorker(env: Env, target: Target, onProgress?: Progress): Promise<void> {
  const worker = liveRecord(env, "worker");
  if (worker && isOutdated(worker, target)) {
    if (worker.kind === "hosted") throw workerInTheWay(worker);
    onProgress?.("Replacing the worker");
    await stopWorker(env);
  }
  await launchWorkerIfNone(env, onProgress);
}

function isOutdated({ kind, buildId, link }: WorkerRecord, target: Target): boolean {
  if (link && link.fingerprint !== fingerprintOf(target)) return true;
  return kind !== "hosted" && buildId !== currentBuildId();
}

export async function launchWorkerIfNone(env: Env, onProgress?: Progress): Promise<void> {
  if (liveRecord(env, "worker")) return;
  // Refused here, where the user sees it, and not later in the worker's log.
  idleLimitMs(env);
  onProgress?.("Starting the worker");
  const buildId = currentBuildId();
  const mark = await startDaemon(backgroundWorkerEnv(env), "worker", nodeProgram(env), [
    // Left alone, V8 grows its young generation to tens of megabytes while an agent prints, and keeps them.
    "--max-semi-space-size=2",
    packagePath("dist", "worker.js"),
  ]);
  writeRecord(env, "worker", { ...mark, kind: "background", buildId, link: null });
}

/** Must be awaited outside the runtime lock, which a booting worker takes. */
export async function workerIsPolling(env: Env): Promise<void> {
  await poll(() => liveRecord(env, "worker")?.link !== null, START_TIMEOUT_MS);
  if (!liveRecord(env, "worker")?.link) throw startFailure(env, "worker");
}

export async function stopWorker(env: Env): Promise<void> {
  const worker = liveRecord(env, "worker");
  if (worker?.kind === "hosted" || isThisProcess(worker)) return;
  if (worker) await endDaemon(env, "worker", worker);
  removeRecord(env, "worker");
}

export function workerInTheWay({ pid, link }: WorkerRecord): KapiError {
  return new KapiError(
    "worker_running",
    `Process ${pid} already runs the worker of this KAPI_HOME${link ? `, on ${link.address}` : ""}.`,
    "Stop it first, or use another KAPI_HOME.",
  );
}

/** Inside a compiled program, such as Pi's single-file build, `execPath` is that program. */
function nodeProgram(env: Env): string {
  const isNode = !process.versions.bun && basename(process.execPath).startsWith("node");
  const node = isNode ? process.execPath : findProgram(env, "node");
  if (node) return node;
  throw new KapiError(
    "node_not_found",
    "Kapi's worker needs Node.js, and none is on PATH.",
    "Install Node.js 20.19 or newer.",
  );
}
