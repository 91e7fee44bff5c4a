import { createHash, randomBytes } from "node:crypto";
import {
  appendFileSync,
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { open } from "node:fs/promises";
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

/** Like `writeFile`, and the content also outlasts a power cut. That takes milliseconds, so it is for files that are written rarely. */
export function writeDurably(path: string, content: string | Uint8Array): void {
  throughDraft(path, content, (draft) => {
    flushSync(draft);
    renameSync(draft, path);
  });
  flushSync(dirname(path));
}

/** The text of a file that is made once and then kept. One that a power cut left blank is made again. */
export function readOrCreate(path: string, create: () => string): string {
  const stored = readFile(path);
  if (stored !== undefined && !isBlank(stored)) return stored;
  if (stored !== undefined) remove(path);
  if (writeFileOnce(path, create())) for (const each of [path, dirname(path)]) flushSync(each);
  return readOrCreate(path, create);
}

/** Waits until those of the files and folders that exist are on the disk. */
export async function flush(paths: readonly string[]): Promise<void> {
  const flushOne = async (path: string): Promise<void> => {
    const file = await open(path, "r");
    await file.sync().finally(() => file.close());
  };
  await Promise.all(paths.map((path) => flushOne(path).catch(unlessUnflushable)));
}

function flushSync(path: string): void {
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } catch (error) {
    unlessUnflushable(error);
  } finally {
    closeSync(descriptor);
  }
}

/** Some network and shared file systems cannot flush a folder. */
function unlessUnflushable(error: unknown): void {
  if (!["ENOENT", "ENOTDIR", "EINVAL", "ENOTSUP"].includes(String(codeOf(error)))) throw error;
}

/** A power cut leaves a new file with no content, or with zeros in its place. */
function isBlank(text: string): boolean {
  return text === "" || text.startsWith("\0");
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

/** For JSON that Kapi wrote. A blank file counts as missing. Files that a user writes go through `src/system/documents.ts`. */
export function readJson<T>(path: string): T | undefined {
  const text = readFile(path);
  return text === undefined || isBlank(text) ? undefined : (JSON.parse(text) as T);
}

/** For a file that can be made again: one that was cut short counts as missing too. */
export function readJsonIfIntact<T>(path: string): T | undefined {
  try {
    return readJson<T>(path);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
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
