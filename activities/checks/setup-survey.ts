import { lstatSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { readJson, unlessMissing, writeFile } from "../../src/system/files.ts";
import { removeFolder } from "../../src/system/remove-folder.ts";

/** A stamp for each file and folder, which changes when the file does. */
export type Survey = Map<string, string>;

/** What tools write among the dependencies while tests run. */
const RUNTIME_CACHE =
  /(\/(site|dist)-packages\/(.*\/)?__pycache__|(^|\/)node_modules\/\.(cache|vite|vite-temp|vitest|tmp))$/;

export async function survey(root: string, entries: readonly string[]): Promise<Survey> {
  const stamps: Survey = new Map();
  const queue = entries.map((entry) => entry.replace(/\/$/, ""));
  for (const path of queue) {
    const stamp = RUNTIME_CACHE.test(path) ? undefined : stampOf(`${root}/${path}`);
    if (stamp) stamps.set(path, stamp);
    if (stamp === "folder") for (const name of await readdir(`${root}/${path}`)) queue.push(`${path}/${name}`);
  }
  return stamps;
}

export function stampOf(path: string): string | undefined {
  const stats = unlessMissing(() => lstatSync(path, { throwIfNoEntry: false }));
  return stats && (stats.isDirectory() ? "folder" : `${stats.size}:${stats.mtimeMs}:${stats.mode}`);
}

export function saveSurvey(root: string, stamps: Survey): void {
  writeFile(`${root}.files.json`, JSON.stringify([...stamps]));
}

/** Removes what was added to the entries since the saved survey, and returns the paths that were changed or deleted. */
export async function revertAdditions(root: string, entries: readonly string[]): Promise<string[]> {
  const saved = new Map(readJson<[string, string][]>(`${root}.files.json`));
  const found = await survey(root, entries);
  for (const path of found.keys()) if (!saved.has(path)) await removeFolder(join(root, path));
  return [...saved].filter(([path, stamp]) => found.get(path) !== stamp).map(([path]) => path);
}
