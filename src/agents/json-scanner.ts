import { MAX_LINE_LENGTH } from "../system/process-output.ts";

export type JsonObject = Record<string, unknown>;

/** Deeper JSON is no result, and would overflow the stack of the code that walks it. */
const MAX_NESTING = 100;
/** All that JSON has outside strings, besides brackets. */
const BARE = new Set(" \t\r,:+-.0123456789Eeaflnrstu");

interface Span {
  start: number;
  end: number;
}

/**
 * Finds the outermost JSON objects in text that arrives a line at a time, in linear time and bounded memory. Where
 * one turns out to be broken or too long, the complete objects inside it are reported instead.
 */
export class JsonScanner {
  readonly #onObject: (object: JsonObject) => void;
  /** The lines since the outermost open object began. */
  #text = "";
  /** The open objects and arrays, each with the complete objects inside it. */
  #open: { start: number; inner: Span[] }[] = [];

  constructor(onObject: (object: JsonObject) => void) {
    this.#onObject = onObject;
  }

  add(line: string): void {
    if (this.#text.length > MAX_LINE_LENGTH) this.flush();
    let offset = this.#text.length + 1;
    if (this.#open.length > 0) this.#text += `\n${line}`;
    for (let at = 0; at < line.length; ) {
      if (this.#open.length === 0) {
        this.#text = line;
        offset = 0;
        at = line.indexOf("{", at);
      }
      if (at < 0) return;
      at = this.#token(line, at, offset);
    }
  }

  /** Gives up on the open objects. */
  flush(): void {
    for (const span of this.#open.splice(0).flatMap(({ inner }) => inner)) this.#report(span);
  }

  /** Returns where the next token starts. */
  #token(line: string, at: number, offset: number): number {
    const char = line.charAt(at);
    if (char === '"') return this.#string(line, at);
    if (char === "{" || char === "[") {
      if (this.#open.length >= MAX_NESTING) this.flush();
      if (char === "{" || this.#open.length > 0) this.#open.push({ start: offset + at, inner: [] });
    } else if (char === "}" || char === "]") this.#close(offset + at + 1, char === "}");
    else if (!BARE.has(char)) this.flush();
    return at + 1;
  }

  #string(line: string, start: number): number {
    let end = start + 1;
    while (end < line.length && line[end] !== '"') end += line[end] === "\\" ? 2 : 1;
    if (end < line.length && /^[\s,:\]}]?$/.test(line.charAt(end + 1))) return end + 1;
    // A stray quotation mark, so what seemed to be a string may hold the start of an object.
    this.flush();
    return start + 1;
  }

  #close(end: number, isObject: boolean): void {
    const { start, inner } = this.#open.pop() ?? { start: end, inner: [] };
    const parent = this.#open.at(-1);
    if (parent) for (const span of isObject ? [{ start, end }] : inner) parent.inner.push(span);
    else if (!this.#report({ start, end })) for (const span of inner) this.#report(span);
  }

  #report({ start, end }: Span): boolean {
    const text = this.#text.slice(start, end);
    // A failed parse is slow, and source code is full of braces.
    if (!/^\{\s*"/.test(text)) return false;
    let object: JsonObject;
    try {
      object = JSON.parse(text);
    } catch {
      return false;
    }
    this.#onObject(object);
    return true;
  }
}

export function objectsIn(text: string): JsonObject[] {
  if (!text.includes("{")) return [];
  const objects: JsonObject[] = [];
  const scanner = new JsonScanner((object) => objects.push(object));
  for (const line of text.split("\n")) scanner.add(line);
  scanner.flush();
  return objects;
}
