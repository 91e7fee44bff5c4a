// How much to measure, and how to show it.
import { median, table } from "../support.js";

export const QUICK = Boolean(process.env.QUICK);

export function size(full, { quick }) {
  return QUICK ? quick : full;
}

export function repeats(usual) {
  return Number(process.env.REPEATS || size(usual, { quick: 1 }));
}

/** Each measure's samples, by its name. The measures take turns, so that a slow spell falls on all of them. */
export async function inTurns(rounds, measures) {
  const samples = Object.fromEntries(Object.keys(measures).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++)
    for (const [name, measure] of Object.entries(measures)) samples[name].push(await measure());
  return samples;
}

export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/** The time in which at least one of the spans ran. */
export function covered(spans) {
  let [total, reached] = [0, 0];
  for (const { from, to } of spans.toSorted((a, b) => a.from - b.from)) {
    total += Math.max(0, to - Math.max(from, reached));
    reached = Math.max(reached, to);
  }
  return total;
}

/** The median, and the range if there are several samples. */
export function spread(samples, digits = 0) {
  const [middle, low, high] = [median(samples), Math.min(...samples), Math.max(...samples)].map((value) =>
    value.toFixed(digits),
  );
  return samples.length > 1 ? `${middle} (${low}–${high})` : middle;
}

/** A table of `[what, ratio, limit]`. A ratio with no limit is there for comparison. */
export function targets(rows) {
  const verdict = (ratio, limit) => (limit ? [`≤ ${limit}×`, ratio <= limit ? "met" : "**missed**"] : ["none", ""]);
  return table(
    ["Ratio", "Measured", "Target", "Verdict"],
    rows.map(([what, ratio, limit]) => [what, `${ratio.toFixed(2)}×`, ...verdict(ratio, limit)]),
  );
}

/** How often each name occurs, the most frequent first. */
export function tally(names) {
  return [...new Set(names)]
    .map((name) => [name, names.filter((other) => other === name)])
    .sort(([, a], [, b]) => b.length - a.length)
    .map(([name, { length }]) => `${name} ${length}`)
    .join(", ");
}
