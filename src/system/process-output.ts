import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";
import { setImmediate } from "node:timers/promises";
import type { Spool, Stream } from "./process-spool.ts";

export type LineListener = (line: string, stream: Stream) => void;

/** The rest of a longer line is dropped. */
export const MAX_LINE_LENGTH = 8 * 2 ** 20;
const MAX_BACKLOG_BYTES = 4 * 2 ** 20;
const CHUNK_BYTES = 64 * 2 ** 10;

/** Follows a program's two output files, a chunk at a time. */
export class ProcessOutput {
  readonly #tails: Tail[];
  readonly #wanted: boolean;

  constructor(spool: Spool, onLine: LineListener | undefined) {
    const streams: Stream[] = ["stdout", "stderr"];
    this.#tails = streams.map((stream) => new Tail(spool.path(stream), (line) => onLine?.(line, stream)));
    this.#wanted = onLine !== undefined;
  }

  bytes(): number {
    return this.#tails.reduce((sum, tail) => sum + tail.size(), 0);
  }

  /** Returns whether there was anything new. */
  readSome(): boolean {
    return this.#wanted && this.#tails.map((tail) => tail.readChunk()).includes(true);
  }

  /** A program can print faster than its lines are handled, and catching up would outlast its time limit. */
  skipBacklog(): void {
    for (const tail of this.#tails) tail.skipToLast(MAX_BACKLOG_BYTES);
  }

  /** Reads on after an abort too, for a moment: the last lines may say what the program has spent. */
  async drain(signal: AbortSignal): Promise<void> {
    for (const tail of this.#tails) tail.stopAtCurrentEnd();
    let chunksAfterAbort = 0;
    while (chunksAfterAbort * CHUNK_BYTES < MAX_BACKLOG_BYTES && this.readSome()) {
      if (signal.aborted) chunksAfterAbort++;
      await setImmediate();
    }
    signal.throwIfAborted();
    for (const tail of this.#tails) tail.flush();
  }

  close(): void {
    for (const tail of this.#tails) tail.close();
  }
}

/** Not readline, which also splits on a lone \r and on U+2028, and keeps a line of any length. */
class Tail {
  readonly #descriptor: number;
  readonly #onLine: (line: string) => void;
  readonly #chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  readonly #decoder = new StringDecoder("utf8");
  #position = 0;
  #end = Number.POSITIVE_INFINITY;
  #line = "";

  constructor(path: string, onLine: (line: string) => void) {
    this.#descriptor = openSync(path, "r");
    this.#onLine = onLine;
  }

  size(): number {
    return fstatSync(this.#descriptor).size;
  }

  readChunk(): boolean {
    // On Linux, `echo > /dev/stderr` truncates the file.
    if (this.size() < this.#position) this.#position = 0;
    if (this.#position >= this.#end) return false;
    const length = readSync(this.#descriptor, this.#chunk, 0, CHUNK_BYTES, this.#position);
    this.#position += length;
    const pieces = this.#decoder.write(this.#chunk.subarray(0, length)).split("\n");
    const unfinished = pieces.pop() ?? "";
    for (const piece of pieces) {
      this.#append(piece);
      this.#emit();
    }
    this.#append(unfinished);
    return length > 0;
  }

  skipToLast(bytes: number): void {
    const position = this.size() - bytes;
    if (position <= this.#position) return;
    this.flush();
    this.#position = position;
  }

  stopAtCurrentEnd(): void {
    this.#end = this.size();
  }

  flush(): void {
    this.#append(this.#decoder.end());
    if (this.#line) this.#emit();
  }

  close(): void {
    closeSync(this.#descriptor);
  }

  #append(text: string): void {
    this.#line += text.slice(0, MAX_LINE_LENGTH - this.#line.length);
  }

  #emit(): void {
    const line = this.#line;
    this.#line = "";
    this.#onLine(line.endsWith("\r") ? line.slice(0, -1) : line);
  }
}
