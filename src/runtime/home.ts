import { randomBytes, randomUUID } from "node:crypto";
import { hostname } from "node:os";
import { readFile, readOrCreate, writeFile } from "../system/files.ts";
import { withLock } from "../system/lock.ts";
import type { Env } from "../system/paths.ts";
import { runtimePath } from "./records.ts";

export type Progress = (message: string) => void;

/** Held by whoever starts or stops this home's server or worker. The server does not lock its own database. */
export function withRuntimeLock<T>(env: Env, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  return withLock(runtimePath(env, "processes"), work, signal);
}

/** Stored in full, because a laptop's host name changes with its network and open runs stay on their queue. */
export function taskQueueOf(env: Env): string {
  const name = (): string => `kapi-${hostname().replace(/[^\w.-]/g, "-")}-${randomBytes(4).toString("hex")}\n`;
  return readOrCreate(runtimePath(env, "task-queue"), name).trim();
}

export function noteUse(env: Env): void {
  writeFile(runtimePath(env, "last-use"), randomUUID());
}

/** Changes with each `noteUse`. */
export function lastUse(env: Env): string | undefined {
  return readFile(runtimePath(env, "last-use"));
}
