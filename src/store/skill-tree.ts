import { copyFileSync, lstatSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { makeFolder } from "../system/files.ts";
import { filesBelow } from "./skill-files.ts";

/** What can be copied from below a folder: plain files and, unless `links` is off, links to them. */
export function filesIn(dir: string, { links = true } = {}): string[] {
  const stat = links ? statSync : lstatSync;
  return filesBelow(dir).filter((name) => stat(join(dir, name), { throwIfNoEntry: false })?.isFile());
}

export function copyTree(from: string, to: string, names: readonly string[] = filesIn(from)): void {
  makeFolder(to);
  for (const name of names) {
    makeFolder(dirname(join(to, name)));
    copyFileSync(join(from, name), join(to, name));
  }
}
