import type { Caveat } from "../../core/caveats.ts";
import { count } from "../../text/text.ts";
import type { Contract } from "./contract.ts";
import type { Printed } from "./metric-reader.ts";
import { formatMetric } from "./metrics.ts";

const SUSPICIOUS_FACTOR = 10;

/** Code under test can print a metric of its own. That shows as more of them than the baseline printed. */
export function extraPrinting(metric: string, baseline: Printed | undefined, now: Printed): string | undefined {
  if (!baseline) return undefined;
  if (baseline.lines === 0 && now.lines > 0) return `it printed a METRIC line for ${metric}, and the baseline did not`;
  const [before, after] = [baseline.lines + baseline.results, now.lines + now.results];
  if (before > 1 || after <= before) return undefined;
  return `it printed ${metric} ${count(after, "time")}, and the baseline ${before === 1 ? "only once" : "never"}`;
}

/** An agent's keep that is more than ten times as good as the incumbent was beside it. */
export function suspiciousGain(
  { metric, direction, strategy }: Pick<Contract, "metric" | "direction" | "strategy">,
  { run, before, after }: { run: number; before: number; after: number },
): Caveat | undefined {
  const [larger, smaller] = direction === "lower" ? [before, after] : [after, before];
  if (strategy !== "agent" || before <= 0 || larger <= SUSPICIOUS_FACTOR * smaller) return undefined;
  return {
    kind: "suspicious_gain",
    message: `Experiment ${run} took ${metric} from ${formatMetric(before)} to ${formatMetric(after)}, more than tenfold in one step. Read its commit for skipped or cached work.`,
  };
}
