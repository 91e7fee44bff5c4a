import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

const readIfPresent = (path: string): string => (existsSync(path) ? readFileSync(path, "utf8") : "");

/**
 * The root source file of a Rust test program. The compiler leaves a dependency file beside the program, whose first
 * source is that file, relative to the workspace. Cargo's shim lists the folders in which cargo was started.
 */
export function locateCargoTarget(program: string, cwd: string, dir: string): string | undefined {
  const folders = readIfPresent(join(dir, "cargo-folders")).split("\n").filter(Boolean);
  for (const folder of [...folders.reverse(), cwd]) {
    const source = /^.*?: ((?:\\ |\S)+)/
      .exec(readIfPresent(resolve(folder, `${program}.d`)))?.[1]
      ?.replaceAll("\\ ", " ");
    for (let root = folder; source && root !== dirname(root); root = dirname(root)) {
      if (existsSync(resolve(root, source))) return resolve(root, source);
    }
  }
  return undefined;
}
