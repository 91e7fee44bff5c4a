import { join } from "node:path";
import { readJsonIfIntact, remove, writeJson } from "../system/files.ts";
import { livenessOf, type ProcessMark } from "../system/liveness.ts";
import { isPipeReleased } from "../system/liveness-pipe.ts";
import { type Env, kapiHome } from "../system/paths.ts";

export const LOOPBACK = "127.0.0.1";
export const DEFAULT_NAMESPACE = "default";

export interface Ports {
  port: number;
  uiPort: number;
}

/** Outlives its server, so that the next one can take the same ports. */
export interface ServerRecord extends ProcessMark, Ports {
  ready: boolean;
}

/**
 * A background worker was started by a command, and a foreground one by `kapi worker`.
 * A hosted one runs inside somebody else's program, which Kapi never signals.
 */
export type WorkerKind = "background" | "foreground" | "hosted";

export interface WorkerRecord extends ProcessMark {
  kind: WorkerKind;
  buildId: string;
  /** Null until the worker polls. */
  link: { address: string; namespace: string; embedded: boolean; fingerprint: string } | null;
}

interface Records {
  server: ServerRecord;
  worker: WorkerRecord;
}

export type Part = keyof Records;

export function runtimePath(env: Env, name: string): string {
  return join(kapiHome(env), "runtime", name);
}

export function readRecord<P extends Part>(env: Env, part: P): Records[P] | undefined {
  // A power cut can leave the file empty, and then its process is gone too.
  return readJsonIfIntact(runtimePath(env, `${part}.json`));
}

/** The record of a process that is not known to be gone. */
export function liveRecord<P extends Part>(env: Env, part: P): Records[P] | undefined {
  const record = readRecord(env, part);
  const liveness = record ? livenessOf(record) : "dead";
  // A record without a namespace is of a process that holds no pipe.
  const hasLeft = liveness === "hidden" && record?.pidNamespace !== undefined && isPipeReleased(pipePath(env, part));
  return liveness === "dead" || hasLeft ? undefined : record;
}

/** The named pipe that the part holds open while it runs. */
export function pipePath(env: Env, part: Part): string {
  return runtimePath(env, `${part}.alive`);
}

export function writeRecord<P extends Part>(env: Env, part: P, record: Records[P]): void {
  writeJson(runtimePath(env, `${part}.json`), record);
}

export function removeRecord(env: Env, part: Part): void {
  remove(runtimePath(env, `${part}.json`));
}
