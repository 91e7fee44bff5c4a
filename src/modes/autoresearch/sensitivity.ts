import { duration } from "../../text/text.ts";
import type { Contract } from "./contract.ts";
import { findableGain, KEEP_RULE } from "./keep-rule.ts";
import { formatMetric } from "./metrics.ts";
import { deviationOf, levelOf, type Noise } from "./noise.ts";
import { costOf } from "./state.ts";

/** `minGain` in the metric's unit, where the metric now stands at `level`. */
export function minGainAt({ minGain = 0 }: Pick<Contract, "minGain">, level: number): number {
  return typeof minGain === "number" ? minGain : (Math.abs(level) * Number.parseFloat(minGain)) / 100;
}

/** What size of gain a search can find with the baseline's noise, and how to find smaller ones. */
export function describeSensitivity(contract: Contract, noise: Noise, secondsPerRun: number, unit?: string): string {
  const { metric, direction, repeats, measureSeconds } = contract;
  const [level, sigma] = [costOf(levelOf(noise.recent), direction), deviationOf(noise.steps)];
  const amount = (value: number): string =>
    level > 0 ? `${Number(((100 * value) / level).toPrecision(2))}%` : formatMetric(Number(value.toPrecision(2)));
  const floor = minGainAt(contract, level);
  const stands = `${metric} is ${formatMetric(level)}${unit ? ` ${unit}` : ""}`;
  if (sigma === 0)
    return `${stands} and steady, so Kapi can find any gain${floor > 0 ? ` above minGain (${amount(floor)})` : ""}.`;
  const varies = `${stands}, with noise of ${amount(sigma)} from run to run.`;
  if (repeats !== "auto")
    return `${varies} With a fixed number of repeats, Kapi may keep noise. Remove repeats to test each gain.`;
  const findable = findableGain(noise, direction, measureSeconds / secondsPerRun / 2);
  const wantsTime = findable > findableGain(noise, direction, KEEP_RULE.mostPairs);
  const steadier =
    "make the benchmark steadier: stop other programs, repeat its work, or measure cpu or an exact count";
  const longer = wantsTime ? `raise measureSeconds (now ${duration(measureSeconds)}), or ` : "";
  return `${varies} Kapi can find a gain of about ${amount(floor + findable)} or more. To find smaller ones, ${longer}${steadier}.`;
}
