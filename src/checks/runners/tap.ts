import { type Account, type Collector, type FoundTest, LIMITS, type LineReader, withLine } from "./collector.ts";
import { addAccounts } from "./secondary.ts";

const POINT = /^( *)(not )?ok(?: +(\d+))?( +-)?(?: +(.*))?$/;
const PLAN = /^1\.\.(\d+)(?: *#.*)?$/;
const DIRECTIVE = /(?:^|\s)# *(skip|todo)\S*(?:\s.*)?$/i;
const TIMING = /\s*(# time=\S+|in \d+ms|\{)$/;
/** With --verbose, prove names each file before its TAP. */
const PROVE_FILE = /^(?:\[[\d:]+\] )?(\S+\.\w+) \.{2,} ?$/;

interface Point extends FoundTest {
  indent: number;
  hasYaml?: boolean;
}

interface Stream extends Account {
  tests: Point[];
  file?: string;
  declared: boolean;
  versioned?: boolean;
  planned?: number;
  points: number;
  /** Whether node:test wrote this stream. */
  fromNode?: boolean;
}

function statusOf(ok: boolean, text: string): FoundTest["status"] {
  const directive = DIRECTIVE.exec(text)?.[1]?.toLowerCase();
  if (directive === "todo" || (ok && directive)) return "skipped";
  return ok ? "passed" : "failed";
}

/**
 * Reads TAP out of a log. tap-parser wants one clean stream, while a log holds any number of them among other output.
 * A stream counts only if it has a version line or a plan, so that a stray "ok" is no test.
 */
export class TapReader implements LineReader {
  readonly #into: Collector;
  readonly #streams: Stream[] = [];
  #stream: Stream | undefined;
  #last: Point | undefined;
  #heading: string | undefined;
  #inYaml = false;
  #points = 0;
  #messageBudget = LIMITS.allMessages;

  constructor(into: Collector) {
    this.#into = into;
  }

  read(line: string): boolean {
    if (this.#inYaml && /^(\s|$)/.test(line)) {
      this.#inYaml = !(line.trim() === "..." && line.length <= (this.#last?.indent ?? 0) + 7);
      if (this.#inYaml) this.#explain(line);
      return true;
    }
    this.#inYaml = this.#last !== undefined && /^ +---$/.test(line);
    if (this.#inYaml && this.#last) this.#last.hasYaml = true;
    const point = POINT.exec(line);
    // A bare "ok" is what many programs print, prove among them.
    if (point && (point[3] || (point[5] && this.#isOpen()))) this.#readPoint(point);
    else if (/^\s*#/.test(line)) this.#readComment(line);
    else this.#readFraming(line);
    return false;
  }

  end(): void {
    const instrumented = this.#into.testsByRunner().has("node:test");
    const streams = this.#streams.filter((stream) => stream.declared && !(stream.fromNode && instrumented));
    for (const { planned, points, errors, file = "A TAP stream" } of streams) {
      if (planned === undefined) errors.push(`${file} ended without a plan, after ${points} tests.`);
      else if (planned !== points) errors.push(`${file} planned ${planned} tests, but ran ${points}.`);
    }
    const worthReading = streams.filter((stream) => stream.tests.length + stream.errors.length > 0);
    addAccounts("TAP", worthReading, this.#into);
  }

  #isOpen(): boolean {
    const stream = this.#stream;
    return stream?.declared === true && stream.points < (stream.planned ?? Number.POSITIVE_INFINITY);
  }

  #begin(declared: boolean, file?: string): Stream {
    if (this.#stream && !this.#stream.declared) this.#streams.pop();
    this.#stream = { tests: [], errors: [], points: 0, declared, file };
    this.#last = this.#heading = undefined;
    if (this.#streams.length < LIMITS.tests) this.#streams.push(this.#stream);
    else this.#into.overflowed();
    return this.#stream;
  }

  #readFraming(line: string): void {
    const plan = PLAN.exec(line);
    if (plan) this.#last = undefined;
    const file = PROVE_FILE.exec(line)?.[1];
    if (file) this.#begin(false, file);
    else if (/^TAP version \d+$/.test(line)) {
      this.#begin(true, this.#stream?.points ? undefined : this.#stream?.file).versioned = true;
    } else if (plan) {
      const stream = this.#stream && this.#stream.planned === undefined ? this.#stream : this.#begin(true);
      Object.assign(stream, { planned: Number(plan[1]), declared: true });
    } else if (/^\s*Bail out!/.test(line) && this.#stream?.errors.length === 0) {
      this.#stream.errors.push(withLine(undefined, line));
      this.#stream.declared = true;
    }
  }

  #readComment(line: string): void {
    if (!this.#stream) return;
    if (line.startsWith("# duration_ms ")) this.#stream.fromNode = true;
    // A comment explains the failure before it, unless a YAML block has done that.
    if (this.#last && !this.#last.hasYaml) this.#explain(line.replace(/^\s*# ?/, ""));
    this.#heading = /^# (?!Subtest)(\S.{0,300})$/.exec(line)?.[1];
  }

  #explain(line: string): void {
    if (this.#last?.status !== "failed" || this.#messageBudget <= 0) return;
    this.#messageBudget -= Math.min(line.length, LIMITS.message);
    this.#last.message = withLine(this.#last.message, line);
  }

  #readPoint([, spaces = "", not, number, dash, text = ""]: RegExpExecArray): void {
    const indent = spaces.length;
    const restarts = indent === 0 && number === "1" && this.#stream?.points !== 0;
    const stream = !this.#stream || restarts ? this.#begin(false) : this.#stream;
    if (indent === 0) stream.points++;
    if (++this.#points > LIMITS.tests) {
      stream.errors[0] = "A TAP stream has too many tests to read.";
      return;
    }
    const name = withLine(undefined, text.replace(DIRECTIVE, "").replace(TIMING, "").replaceAll("\\#", "#").trim());
    // tape, which alone has a version line and no dashes, names a test in a comment and its assertions in the points.
    const heading = stream.versioned && !dash && this.#heading ? [this.#heading] : [];
    const names = [...heading, name || `test ${number ?? stream.points}`];
    this.#last = { indent, file: stream.file, names, status: statusOf(!not, text) };
    this.#place(this.#last, stream.tests);
  }

  /** Subtests come before their parent, indented further. */
  #place(point: Point, tests: Point[]): void {
    const children = tests.slice(tests.findLastIndex((test) => test.indent <= point.indent) + 1);
    for (const child of children) {
      child.names.unshift(...point.names);
      child.indent = point.indent;
      if (point.status === "skipped") child.status = "skipped";
    }
    const explained = children.some((child) => child.status === "failed");
    if (children.length === 0 || (point.status === "failed" && !explained)) tests.push(point);
  }
}
