import { createHash, randomBytes } from "node:crypto";
import {
  appendFileSync,
  existsSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { codeOf } from "../core/errors.ts";

const OWNER_ONLY_FILE = 0o600;
const OWNER_ONLY_FOLDER = 0o700;

export function makeFolder(path: string): void {
  mkdirSync(path, { recursive: true, mode: OWNER_ONLY_FOLDER });
}

/** Readers see the old content or the new, never a part, whenever the writer is killed. */
export function writeFile(path: string, content: string | Uint8Array): void {
  throughDraft(path, content, renameSync);
}

/** Like `writeFile`, but the first writer wins. Returns whether this one did. */
export function writeFileOnce(path: string, content: string): boolean {
  try {
    throughDraft(path, content, linkSync);
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}

function throughDraft(
  path: string,
  content: string | Uint8Array,
  publish: (draft: string, path: string) => void,
): void {
  makeFolder(dirname(path));
  const draft = `${path}.${randomBytes(4).toString("hex")}.tmp`;
  try {
    writeFileSync(draft, content, { mode: OWNER_ONLY_FILE });
    publish(draft, path);
  } finally {
    if (existsSync(draft)) unlinkSync(draft);
  }
}

export function writeJson(path: string, value: unknown): void {
  writeFile(path, `${JSON.stringify(value, null, 2)}\n`);
}

export function appendFile(path: string, content: string): void {
  makeFolder(dirname(path));
  appendFileSync(path, content, { mode: OWNER_ONLY_FILE });
}

export function readFile(path: string): string | undefined {
  return unlessMissing(() => readFileSync(path, "utf8"));
}

/** For JSON that Kapi wrote. Files that a user writes go through `src/system/documents.ts`. */
export function readJson<T>(path: string): T | undefined {
  const text = readFile(path);
  return text === undefined ? undefined : (JSON.parse(text) as T);
}

export function listFolder(path: string): string[] {
  return unlessMissing(() => readdirSync(path).sort()) ?? [];
}

export function remove(path: string): void {
  rmSync(path, { recursive: true, force: true });
}

export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}
