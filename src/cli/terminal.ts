import type { Readable, Writable } from "node:stream";
import { commandsFrom } from "../report/elsewhere.ts";
import { ansi, type Paint, unpainted } from "../report/style.ts";
import type { Env } from "../system/paths.ts";
import { printable, shellQuote } from "../text/text.ts";

type Output = Writable & { isTTY?: boolean; columns?: number; rows?: number };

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
  /** The project's folder, when the user is somewhere else. */
  elsewhere?: string;
  /** Replaced while a live view is up, so that a line lands above it. */
  say: (line: string) => void = (line) => this.host.stderr.write(`${this.#fit(line, this.host.stderr)}\n`);

  #wrap?: (text: string, width: number) => string;

  constructor(host: Host, json: boolean) {
    this.host = host;
    this.json = json;
  }

  /** One that wraps prose. The code for that is slow to load, so a script's command goes without it. */
  static async open(host: Host, json: boolean): Promise<Terminal> {
    const terminal = new Terminal(host, json);
    if (host.stdout.isTTY || host.stderr.isTTY) terminal.#wrap = (await import("../report/wrap.ts")).wrapProse;
    return terminal;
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

  /** Advice whose commands work from where the user is. */
  hint(text: string): string {
    const root = this.elsewhere;
    if (root === undefined) return text;
    return commandsFrom(
      root,
      text.replace(/\bgit (?=diff |log |switch )/g, () => `git -C ${shellQuote(root)} `),
    );
  }

  /** On stderr, so that it does not end up in a patch. */
  sayNext(advice: string): void {
    this.say(`${this.paint("faint", "Next:")} ${printable(this.hint(advice))}`);
  }

  progress(message: string): void {
    this.say(this.paint("faint", printable(message)));
  }

  result(value: unknown, text: (paint: Paint) => readonly string[]): void {
    const output = this.json
      ? JSON.stringify(value, null, 2)
      : this.#fit(text(this.#paintFor(this.host.stdout)).join("\n"), this.host.stdout);
    this.host.stdout.write(`${output}\n`);
  }

  refuse({ code, message, next }: { code: string; message: string; next: string }, exitCode = 2): void {
    this.exitCode = exitCode;
    if (this.json) this.result({ error: { code, message, next } }, () => []);
    else
      this.say(
        `${this.paint("bad", "kapi:")} ${printable(message)}\n${this.paint("faint", "Next:")} ${printable(this.hint(next))}`,
      );
  }

  /** Only a terminal has a width. A pipe gets each line whole. */
  #fit(text: string, { isTTY, columns }: Output): string {
    return isTTY && columns && this.#wrap ? this.#wrap(text, columns) : text;
  }

  #paintFor(stream: Output): Paint {
    const { NO_COLOR, TERM } = this.host.env;
    return stream.isTTY && !NO_COLOR && TERM !== "dumb" ? ansi : unpainted;
  }
}
