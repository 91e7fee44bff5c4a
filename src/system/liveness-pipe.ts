import { spawnSync } from "node:child_process";
import { closeSync, constants, existsSync, openSync, readSync } from "node:fs";
import { dirname } from "node:path";
import { codeOf } from "../core/errors.ts";
import { makeFolder } from "./files.ts";

// A named pipe that a process keeps open for as long as it lives. The kernel closes it however the process ends, and
// a reader can tell from any sandbox that sees the file, without the process's id or its network.

/** The descriptor to keep open or to pass to a child. Undefined where no pipe can be made. */
export function holdPipe(path: string): number | undefined {
  makeFolder(dirname(path));
  const env = { PATH: `/usr/bin:/bin:${process.env.PATH ?? ""}` };
  if (!existsSync(path)) spawnSync("mkfifo", ["-m", "600", path], { env });
  return existsSync(path) ? openSync(path, constants.O_RDWR) : undefined;
}

/** True only when it is certain that no process holds the pipe. */
export function isPipeReleased(path: string): boolean {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return readSync(descriptor, Buffer.alloc(1)) === 0;
  } catch (error) {
    // EAGAIN says that it has a writer, and the others leave the question open.
    if (["EAGAIN", "ENOENT", "EACCES", "EPERM"].includes(String(codeOf(error)))) return false;
    throw error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
