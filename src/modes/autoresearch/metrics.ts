import { count } from "../../text/text.ts";
import type { FinalMeasure } from "./state.ts";

export type Metrics = Record<string, number>;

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
