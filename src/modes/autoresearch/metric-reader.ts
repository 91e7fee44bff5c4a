import { median } from "../../core/statistics.ts";
import { clip, someOf, unique, withoutColour } from "../../text/text.ts";
import { NANOSECONDS, type ToolResult, toolReader } from "./benchmark-tools.ts";
import type { Metrics } from "./metrics.ts";
import type { Direction } from "./state.ts";

/** What Kapi can measure of any command, with the units. */
export const OWN_METRICS = { wall: "ms", cpu: "ms", rss: "MiB" } as const;

export type OwnMetric = keyof typeof OWN_METRICS;

/** How often one run printed the main metric: in METRIC lines, and as a tool's result. */
export interface Printed {
  lines: number;
  results: number;
}

export interface Reading {
  metrics: Metrics;
  /** That of the main metric. A METRIC line has none. */
  unit?: string;
  printed: Printed;
}

type Stream = "stdout" | "stderr";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const MOST_NAMES = 64;
const MOST_RESULTS = 2000;
const LISTED_NAMES = 20;

export function isOwnMetric(name: string): name is OwnMetric {
  return Object.hasOwn(OWN_METRICS, name);
}

/** Collects metrics from any amount of output. A METRIC line wins over a tool's result, and that over Kapi's own measurement. */
export class MetricReader {
  readonly #texts = { stdout: new Map<string, string>(), stderr: new Map<string, string>() };
  readonly #tools = { stdout: toolReader(), stderr: toolReader() };
  readonly #results: ToolResult[] = [];
  readonly #wanted: readonly string[];
  readonly #primary: string;
  readonly #direction: Direction;
  #primaryLines = 0;

  /** `others` are the names that guards and weights use. */
  constructor(primary: string, direction: Direction = "lower", others: readonly string[] = []) {
    this.#primary = primary;
    this.#direction = direction;
    this.#wanted = [primary, ...others];
  }

  read(line: string, stream: Stream): void {
    // A progress bar may have drawn over the start of the line.
    const whole = line.trimEnd();
    const shown = withoutColour(whole.slice(whole.lastIndexOf("\r") + 1)).trimEnd();
    if (shown.includes("METRIC")) this.#readMetricLine(shown.trim(), this.#texts[stream]);
    for (const result of this.#tools[stream](shown)) {
      const isWanted = result.names.some((name) => this.#wanted.includes(name));
      if (this.#results.length < MOST_RESULTS * (isWanted ? 2 : 1)) this.#results.push(result);
    }
  }

  #readMetricLine(line: string, texts: Map<string, string>): void {
    const pairs = /^METRIC\s+(.{1,2000})$/.exec(line)?.[1] ?? "";
    // Only a name from the contract can be known to hold spaces or an equals sign.
    const odd = this.#wanted.find((name) => /[\s=]/.test(name) && pairs.startsWith(`${name}=`));
    const found = odd
      ? [["", odd, pairs.slice(odd.length + 1)]]
      : pairs.split(/(?<![=\s])\s+(?=[^\s=]+=)/).map((pair) => /^([^\s=]+)\s*=\s*(.*)$/.exec(pair) ?? []);
    for (const [, name, text = ""] of found) {
      if (name === this.#primary) this.#primaryLines++;
      if (name && (texts.size < MOST_NAMES || texts.has(name) || this.#wanted.includes(name))) texts.set(name, text);
    }
  }

  /** All the metrics that are numbers, or why the primary one is not among them. */
  result(measured: Partial<Record<OwnMetric, number>> = {}): Reading | { problem: string } {
    const primary = this.#primary;
    // The two streams have no order between them, so stdout wins.
    const texts = new Map([...this.#texts.stderr, ...this.#texts.stdout]);
    const text = texts.get(primary);
    if (text !== undefined && !isNumber(text))
      return { problem: `it printed ${primary}=${clip(text, 40)}, ${whyNoNumber(text)}` };
    const named = resultsByName(this.#results);
    const listed = unique(this.#results.flatMap(({ names }) => names.find((name) => named.has(name)) ?? []));
    const fromTools = [...listed.slice(0, MOST_NAMES), ...this.#wanted].flatMap((name) => {
      const results = named.get(name);
      return results ? [[name, median(results.map((result) => this.#oriented(name, result).value))]] : [];
    });
    const fromLines = [...texts].filter(([, value]) => isNumber(value)).map(([name, value]) => [name, Number(value)]);
    const metrics: Metrics = Object.fromEntries([...Object.entries(measured), ...fromTools, ...fromLines]);
    if (!Object.hasOwn(metrics, primary)) return { problem: this.#whyMissing([...texts.keys(), ...listed]) };
    const results = named.get(primary) ?? [];
    const ownUnit = isOwnMetric(primary) ? OWN_METRICS[primary] : undefined;
    const unit = results[0] ? this.#oriented(primary, results[0]).unit : ownUnit;
    return {
      metrics,
      ...(text === undefined && { unit }),
      printed: { lines: this.#primaryLines, results: results.length },
    };
  }

  /** Where more of the main metric is better, a time becomes a rate. */
  #oriented(name: string, { value, unit }: ToolResult): Pick<ToolResult, "value" | "unit"> {
    const nanoseconds = value * (NANOSECONDS[unit] ?? 0);
    const isRate = name === this.#primary && this.#direction === "higher" && nanoseconds > 0;
    return isRate ? { value: 1e9 / nanoseconds, unit: "ops/s" } : { value, unit };
  }

  #whyMissing(found: readonly string[]): string {
    const primary = this.#primary;
    const sharing = unique(this.#results.flatMap(({ names }) => (names.includes(primary) ? names.slice(-1) : [])));
    if (sharing.length > 0) return `several benchmarks are called ${primary}. Set metric to one of: ${list(sharing)}`;
    const others = found.length > 0 ? `, only ${list(found)}` : "";
    return `it printed no line "METRIC ${primary}=<number>" and no benchmark of that name${others}. Set metric to ${others && "one of those, or to "}wall, cpu or rss`;
  }
}

/** The results under each name that belongs to one benchmark alone. */
function resultsByName(results: readonly ToolResult[]): Map<string, ToolResult[]> {
  const byName = new Map<string, ToolResult[]>();
  for (const result of results) {
    for (const name of new Set(result.names)) byName.set(name, [...(byName.get(name) ?? []), result]);
  }
  return new Map([...byName].filter(([, same]) => unique(same.map(({ names }) => names.at(-1))).length === 1));
}

function list(names: readonly string[]): string {
  return someOf(names, LISTED_NAMES);
}

function isNumber(text: string): boolean {
  return NUMBER.test(text) && Number.isFinite(Number(text));
}

function whyNoNumber(text: string): string {
  if (/^[-+]?[\d.]*,\d/.test(text)) return "with a comma: use a decimal point, and no thousands separator";
  if (/^[-+]?[\d.]+\s*[^\d\s.]/.test(text) && !NUMBER.test(text))
    return "with a unit: print the bare number, and put the unit in the name";
  return "which is not a finite number";
}
