import { copyFileSync, lstatSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { makeFolder } from "../system/files.ts";

const LITTER = /^(\.git|\.DS_Store|\.env(\.local)?|\.?venv|node_modules|__pycache__|__MACOSX|.*\.pyc)$/;

export function isLitter(path: string): boolean {
  return path.split("/").some((part) => LITTER.test(part));
}

/** `.env`, `.env.production` and the like hold secrets, and so stay on this machine. Their templates hold none. */
export function isEnvFile(path: string): boolean {
  return /(^|\/)\.env(\.(?!(example|sample|template)$)[^/]*)?$/i.test(path);
}

/** The paths below a folder, with forward slashes. A link is listed, and not followed. */
export function filesBelow(dir: string): string[] {
  return readdirSync(dir, { withFileTypes: true })
    .filter(({ name }) => !isLitter(name))
    .flatMap((entry) =>
      entry.isDirectory() ? filesBelow(join(dir, entry.name)).map((file) => `${entry.name}/${file}`) : entry.name,
    )
    .sort();
}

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
