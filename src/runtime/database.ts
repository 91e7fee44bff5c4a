import { renameSync, statSync } from "node:fs";
import { unlessMissing } from "../system/files.ts";
import type { Env } from "../system/paths.ts";
import { runtimePath } from "./records.ts";

/** What SQLite says of a file that was cut short or overwritten, or whose schema was never finished. */
const DAMAGE = /no such table|file is not a database|database disk image is malformed|malformed database schema/;

export function databasePath(env: Env): string {
  return runtimePath(env, "temporal.db");
}

/** The server makes its tables only when there is no file, so it cannot start on an empty one. */
export function isDatabaseEmpty(env: Env): boolean {
  return statSync(databasePath(env), { throwIfNoEntry: false })?.size === 0;
}

export function reportsDamage(serverLog: string): boolean {
  return DAMAGE.test(serverLog);
}

/** No server may be running. Returns the file's new path. Runs go on from their own files. */
export function setDatabaseAside(env: Env): string {
  const path = databasePath(env);
  const aside = `${path}.damaged-${Date.now()}`;
  for (const suffix of ["-wal", "-shm", ""]) unlessMissing(() => renameSync(path + suffix, aside + suffix));
  return aside;
}
