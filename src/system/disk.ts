import { execa } from "execa";
import type { Env } from "./paths.ts";

/** The bytes that a folder takes on disk. Null when `du` cannot tell. */
export async function diskUsage(path: string, { PATH }: Env): Promise<number | null> {
  const { stdout } = await execa("du", ["-sk", path], { env: { PATH }, extendEnv: false, reject: false });
  const kibibytes = Number.parseInt(stdout, 10);
  return Number.isNaN(kibibytes) ? null : kibibytes * 1024;
}
