import type { Readable, Writable } from "node:stream";
import { ansi, type Paint, unpainted } from "../report/style.ts";
import type { Env } from "../system/paths.ts";
import { printable } from "../text/text.ts";

type Output = Writable & { isTTY?: boolean; columns?: number };

/** The parts of `process` that a command uses. */
export interface Host {
  env: Env;
  cwd(): string;
  stdin: Readable & { isTTY?: boolean };
  stdout: Output;
  stderr: Output;
  on(signal: NodeJS.Signals, listener: () => void): unknown;
  off(signal: NodeJS.Signals, listener: () => void): unknown;
}

/** Results go to stdout, as text or as one JSON value. Everything else goes to stderr. */
export class Terminal {
  readonly host: Host;
  readonly json: boolean;
  exitCode = 0;
  /** Replaced while a live view is up, so that a line lands above it. */
  say: (line: string) => void = (line) => this.host.stderr.write(`${line}\n`);

  constructor(host: Host, json: boolean) {
    this.host = host;
    this.json = json;
  }

  get isLive(): boolean {
    return Boolean(this.host.stderr.isTTY) && this.host.env.TERM !== "dumb";
  }

  /** Whether the user can be prompted. */
  get canAsk(): boolean {
    return this.isLive && Boolean(this.host.stdin.isTTY && this.host.stdout.isTTY) && !this.json;
  }

  /** For stderr. */
  get paint(): Paint {
    return this.#paintFor(this.host.stderr);
  }

  progress(message: string): void {
    this.say(this.paint("faint", printable(message)));
  }

  result(value: unknown, text: (paint: Paint) => readonly string[]): void {
    const output = this.json ? JSON.stringify(value, null, 2) : text(this.#paintFor(this.host.stdout)).join("\n");
    this.host.stdout.write(`${output}\n`);
  }

  refuse({ code, message, next }: { code: string; message: string; next: string }, exitCode = 2): void {
    this.exitCode = exitCode;
    if (this.json) this.result({ error: { code, message, next } }, () => []);
    else
      this.say(
        `${this.paint("bad", "kapi:")} ${printable(message)}\n${this.paint("faint", "Next:")} ${printable(next)}`,
      );
  }

  #paintFor(stream: Output): Paint {
    const { NO_COLOR, TERM } = this.host.env;
    return stream.isTTY && !NO_COLOR && TERM !== "dumb" ? ansi : unpainted;
  }
}
