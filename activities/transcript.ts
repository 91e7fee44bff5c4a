import type { Placement } from "../src/domain/calls.ts";
import { LIMITS } from "../src/domain/limits.ts";
import { clip } from "../src/domain/text.ts";
import { appendFile } from "../src/system/files.ts";
import type { Site } from "./site.ts";
import { type Assignment, WorkerRecorder } from "./worker-record.ts";

const FLUSH_MS = 300;
const LONGEST_LINE = 16_000;

/**
 * What a process prints, on its way to a log in the run's folder and to its worker's record.
 * The log keeps the start and the end, redacted, so memory and disk stay flat however much is printed.
 */
export class Transcript {
  readonly #site: Site;
  readonly #log: string;
  readonly #worker: WorkerRecorder;
  readonly #timer: NodeJS.Timeout;
  #unwritten: string[] = [];
  #headChars = 0;
  #tail: string[] = [];
  #tailChars = 0;
  #leftOut = 0;

  constructor(site: Site, placement: Placement, assignment: Assignment) {
    this.#site = site;
    this.#log = assignment.log;
    this.#worker = new WorkerRecorder(site, placement, assignment);
    site.folder.write(this.#log, "");
    this.#timer = setInterval(() => this.#flushQuietly(), FLUSH_MS);
  }

  showInTmux(): Promise<void> {
    return this.#worker.openSession();
  }

  started(pid: number): void {
    this.#worker.started(pid);
  }

  doing(text: string): void {
    this.#worker.doing(text);
  }

  add(text: string): void {
    const line = `${clip(text, LONGEST_LINE)}\n`;
    this.#worker.printed(line.trimEnd());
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
    this.#flush();
    this.#worker.end();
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
      this.#flush();
      this.#worker.tick();
    } catch {}
  }

  #flush(): void {
    if (this.#unwritten.length === 0) return;
    const text = this.#site.redact.all(this.#unwritten.join(""));
    appendFile(this.#site.folder.path(this.#log), text);
    this.#unwritten = [];
    this.#worker.show(text);
  }
}
