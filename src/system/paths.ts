import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export type Env = Readonly<Record<string, string | undefined>>;

export function kapiHome(env: Env): string {
  return resolve(env.KAPI_HOME || join(env.HOME || homedir(), ".ilchul"));
}

/** A file that ships with Kapi. Found by walking up, because this code runs both from `src` and from `dist`. */
export function packagePath(...parts: string[]): string {
  let dir = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(dir, "package.json")) && dir !== dirname(dir)) dir = dirname(dir);
  return join(dir, ...parts);
}
