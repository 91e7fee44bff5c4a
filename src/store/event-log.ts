import { closeSync, fstatSync, openSync, readSync, truncateSync } from "node:fs";
import type { RecordedEvent } from "../core/events.ts";
import { appendFile, readFile, unlessMissing } from "../system/files.ts";

const TAIL_BYTES = 64 * 1024;

/** The complete lines of a JSON Lines file. A line that a crash cut short is left out. */
export function readLines<T>(path: string): T[] {
  return parseLines(readFile(path) ?? "");
}

/** The last complete line, without reading the rest of a long file. */
export function lastLine<T>(path: string): T | undefined {
  const lines = tailOf(path).text.split("\n");
  return parseLine<T>(lines.at(-1) || (lines.at(-2) ?? "")) ?? readLines<T>(path).at(-1);
}

/** Appends lines, after repairing a last line that a crash cut short. */
export function appendLines(path: string, values: readonly unknown[]): void {
  if (values.length === 0) return;
  const { text, size } = tailOf(path);
  if (text !== "" && !text.endsWith("\n")) repairEnd(path, size);
  appendFile(path, values.map((value) => `${JSON.stringify(value)}\n`).join(""));
}

/** Appends the events that the log does not have yet, so that `seq` has no gap and no repeat. */
export function appendEvents(path: string, events: readonly RecordedEvent[]): void {
  const last = lastLine<RecordedEvent>(path)?.seq ?? 0;
  const fresh = events.filter(({ seq }) => seq > last);
  const [first] = fresh;
  if (!first) return;
  const lost = Array.from({ length: first.seq - last - 1 }, (_, index) => ({
    seq: last + 1 + index,
    at: first.at,
    type: "event_lost",
  }));
  appendLines(path, [...lost, ...fresh]);
}

function repairEnd(path: string, size: number): void {
  const text = readFile(path) ?? "";
  const complete = text.slice(0, text.lastIndexOf("\n") + 1);
  if (parseLine(text.slice(complete.length)) !== undefined) appendFile(path, "\n");
  else truncateSync(path, Math.min(size, Buffer.byteLength(complete)));
}

export function parseLines<T>(text: string): T[] {
  return text.split("\n").flatMap((line) => parseLine<T>(line) ?? []);
}

function parseLine<T>(line: string): T | undefined {
  try {
    return line.startsWith("{") ? (JSON.parse(line) as T) : undefined;
  } catch {
    return undefined;
  }
}

/** Returns a function that gives the lines which were added since it was last called. */
export function followLines<T>(path: string): () => T[] {
  let offset = 0;
  return () => {
    const { bytes } = readEnd(path, () => offset);
    const complete = bytes.subarray(0, bytes.lastIndexOf("\n") + 1);
    offset += complete.length;
    return parseLines(complete.toString());
  };
}

function tailOf(path: string): { text: string; size: number } {
  const { bytes, size } = readEnd(path, (length) => length - TAIL_BYTES);
  return { text: bytes.toString(), size };
}

function readEnd(path: string, from: (size: number) => number): { bytes: Buffer; size: number } {
  const file = unlessMissing(() => openSync(path, "r"));
  if (file === undefined) return { bytes: Buffer.alloc(0), size: 0 };
  try {
    const { size } = fstatSync(file);
    const bytes = Buffer.alloc(Math.min(size, Math.max(0, size - from(size))));
    readSync(file, bytes, 0, bytes.length, size - bytes.length);
    return { bytes, size };
  } finally {
    closeSync(file);
  }
}
