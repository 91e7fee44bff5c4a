import type { Placement } from "../src/domain/calls.ts";
import { LIMITS } from "../src/domain/limits.ts";
import { clip, oneLine } from "../src/domain/text.ts";
import { type WorkerRecord, writeWorker } from "../src/store/workers.ts";
import { appendFile } from "../src/system/files.ts";
import { forHistory, type Site } from "./site.ts";

const FLUSH_MS = 300;
const LONGEST_LINE = 16_000;

/**
 * What a process prints, on its way to a log in the run's folder and to the live view.
 * The log keeps the start and the end, redacted, so memory and disk stay flat however much is printed.
 */
export class Transcript {
  readonly #site: Site;
  readonly #record: WorkerRecord;
  readonly #timer: NodeJS.Timeout;
  #unwritten: string[] = [];
  #headChars = 0;
  #tail: string[] = [];
  #tailChars = 0;
  #leftOut = 0;
  #doing = "";
  #heard = false;

  constructor(site: Site, { slot, label }: Placement, about: Pick<WorkerRecord, "workspace" | "backend" | "log">) {
    const now = new Date().toISOString();
    this.#site = site;
    this.#record = { slot, label, ...about, pid: null, doing: "", startedAt: now, heartbeatAt: now, endedAt: null };
    site.folder.write(about.log, "");
    this.#timer = setInterval(() => this.#flushQuietly(), FLUSH_MS);
  }

  started(pid: number): void {
    this.#record.pid = pid;
    writeWorker(this.#site.folder, this.#record);
  }

  doing(text: string): void {
    this.#doing = text;
    this.#heard = true;
  }

  add(text: string): void {
    const line = `${clip(text, LONGEST_LINE)}\n`;
    this.#heard = true;
    if (this.#headChars < LIMITS.logHeadChars) {
      this.#headChars += line.length;
      this.#unwritten.push(line);
      return;
    }
    this.#tail.push(line);
    this.#tailChars += line.length;
    if (this.#tailChars > 2 * LIMITS.logTailChars) this.#trimTail();
  }

  close(): void {
    clearInterval(this.#timer);
    const gap = this.#leftOut > 0 ? [`[… ${this.#leftOut} lines left out …]\n`] : [];
    this.#unwritten = this.#unwritten.concat(gap, this.#tail);
    this.#record.endedAt = new Date().toISOString();
    this.#flush();
  }

  #trimTail(): void {
    let dropped = 0;
    while (this.#tailChars > LIMITS.logTailChars) this.#tailChars -= this.#tail[dropped++]?.length ?? 0;
    this.#tail = this.#tail.slice(dropped);
    this.#leftOut += dropped;
  }

  /** A failure in a timer would end the worker. If it lasts, `close` reports it. */
  #flushQuietly(): void {
    try {
      if (this.#heard) this.#flush();
    } catch {}
  }

  #flush(): void {
    const { folder, redact } = this.#site;
    if (this.#unwritten.length > 0) appendFile(folder.path(this.#record.log), redact.all(this.#unwritten.join("")));
    this.#unwritten = [];
    if (this.#heard) this.#record.heartbeatAt = new Date().toISOString();
    this.#heard = false;
    writeWorker(folder, Object.assign(this.#record, { doing: oneLine(forHistory(this.#site, this.#doing)) }));
  }
}
