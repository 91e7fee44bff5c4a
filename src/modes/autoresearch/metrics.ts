import { clip, count, someOf, withoutColour } from "../../text/text.ts";
import type { FinalMeasure } from "./state.ts";

export type Metrics = Record<string, number>;

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const MOST_NAMES = 64;

/** Collects `METRIC name=value` lines from any amount of output. The last line for a name wins. */
export class MetricReader {
  readonly #texts = { stdout: new Map<string, string>(), stderr: new Map<string, string>() };
  readonly #primary: string;

  constructor(primary: string) {
    this.#primary = primary;
  }

  read(line: string, stream: "stdout" | "stderr"): void {
    if (!line.includes("METRIC")) return;
    // A progress bar may have drawn over the start of the line.
    const shown = withoutColour(line.trimEnd().split("\r").at(-1) ?? "").trim();
    const pairs = /^METRIC\s+(.{1,2000})$/.exec(shown)?.[1]?.split(/(?<![=\s])\s+(?=[^\s=]+=)/) ?? [];
    for (const pair of pairs) {
      const [, name, text = ""] = /^([^\s=]+)\s*=\s*(.*)$/.exec(pair) ?? [];
      const texts = this.#texts[stream];
      if (name && (texts.size < MOST_NAMES || texts.has(name) || name === this.#primary)) texts.set(name, text);
    }
  }

  /** All the metrics that are numbers, or why the primary one is not among them. */
  result(): { metrics: Metrics } | { problem: string } {
    // The two streams have no order between them, so stdout wins.
    const texts = new Map([...this.#texts.stderr, ...this.#texts.stdout]);
    const text = texts.get(this.#primary);
    const others = texts.size > 0 ? `, only ${someOf([...texts.keys()])}` : "";
    if (text === undefined) return { problem: `it printed no line "METRIC ${this.#primary}=<number>"${others}` };
    if (!isNumber(text)) return { problem: `it printed ${this.#primary}=${clip(text, 40)}, ${whyNoNumber(text)}` };
    return {
      metrics: Object.fromEntries(
        [...texts].filter(([, value]) => isNumber(value)).map(([name, value]) => [name, Number(value)]),
      ),
    };
  }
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

/** Rounds a metric to its significant digits. */
export function formatMetric(value: number): string {
  return String(Number.isInteger(value) ? value : Number(value.toPrecision(Math.abs(value) >= 1e4 ? 7 : 4)));
}

export function describeGain(metric: string, { baseline, best, gain, pairs }: FinalMeasure): string {
  const share = baseline === 0 ? "" : ` (${((100 * gain.value) / Math.abs(baseline)).toFixed(1)}%)`;
  const spread =
    gain.low === gain.high
      ? "the same in every run"
      : `95% interval ${formatMetric(gain.low)} to ${formatMetric(gain.high)}`;
  const doubt = gain.low > 0 ? "" : gain.high < 0 ? " That is worse than the baseline." : " That is within the noise.";
  if (pairs === 0) return `Nothing beat the baseline, where ${metric} is ${formatMetric(baseline)}.`;
  return `Measured afresh in ${count(pairs, "pair")}: ${metric} went from ${formatMetric(baseline)} to ${formatMetric(best)}, a gain of ${formatMetric(gain.value)}${share}, ${spread}.${doubt}`;
}
