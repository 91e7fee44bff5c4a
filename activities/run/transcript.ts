import type { Placement } from "../../src/core/calls.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { appendFile } from "../../src/system/files.ts";
import { LastBytes } from "../../src/system/last-bytes.ts";
import { clip } from "../../src/text/text.ts";
import type { ActivityContext } from "./context.ts";
import { type WorkerAssignment, WorkerRecorder } from "./worker-record.ts";

const FLUSH_MS = 300;
const LONGEST_LINE = 16_000;

/**
 * What a process prints, on its way to a log in the run's folder and to its worker's record.
 * The log keeps the start and the end, redacted, so memory and disk stay flat however much is printed.
 */
export class Transcript {
  readonly #ctx: ActivityContext;
  readonly #log: string;
  readonly #worker: WorkerRecorder;
  readonly #timer: NodeJS.Timeout;
  readonly #tail = new LastBytes(LIMITS.logTailBytes);
  #unwritten: string[] = [];
  #headChars = 0;

  constructor(ctx: ActivityContext, placement: Placement, assignment: WorkerAssignment) {
    this.#ctx = ctx;
    this.#log = assignment.log;
    this.#worker = new WorkerRecorder(ctx, placement, assignment);
    ctx.folder.write(this.#log, "");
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
    const line = clip(text, LONGEST_LINE);
    this.#worker.printed(line);
    if (this.#headChars < LIMITS.logHeadChars) {
      this.#headChars += line.length + 1;
      this.#unwritten.push(`${line}\n`);
    } else this.#tail.add(line);
  }

  close(): void {
    clearInterval(this.#timer);
    const { text, linesLeftOut } = this.#tail.read();
    if (linesLeftOut > 0) this.#unwritten.push(`[… ${linesLeftOut} lines left out …]\n`);
    if (text) this.#unwritten.push(text);
    this.#flush();
    this.#worker.end();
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
    const text = this.#ctx.redact.all(this.#unwritten.join(""));
    appendFile(this.#ctx.folder.path(this.#log), text);
    this.#unwritten = [];
    this.#worker.show(text);
  }
}
