import type { RecordedEvent } from "../../../core/events.ts";
import type { Snapshot } from "../../../core/snapshot.ts";
import { FILE } from "../../../flags/flag.ts";
import { INTERVIEW } from "../../../flags/shared.ts";
import type { EventLine, ModeView } from "../../../report/mode-view.ts";
import { columns, type Paint, type Tone } from "../../../report/style.ts";
import { bulletsUnder } from "../../../text/markdown.ts";
import { count, oneLine } from "../../../text/text.ts";
import { describeGain, formatMetric } from "../metrics.ts";
import { costOf, type Experiment, STOP_REASONS, TOO_NOISY } from "../state.ts";

const BARS = "▁▂▃▄▅▆▇█";

const OUTCOME_TONES: Record<string, Tone> = {
  keep: "good",
  discard: "faint",
  crash: "bad",
  checks_failed: "warn",
};

export const researchView: ModeView = {
  startFlags: [{ name: "--contract", value: FILE, help: "use this contract, or a pi-autoresearch folder" }, INTERVIEW],
  progress: ({ experiments }) =>
    experiments ? `${experiments.total}/${count(experiments.limit, "experiment")}, ${experiments.kept} kept` : "",
  detail: researchLines,
  showsDetailLive: true,
  narrate,
  evidenceOnOwnPage: ["benchmark", "check"],
  loadPage: async () => (await import("./page.ts")).researchSections,
  outline: (_, screen) => ({ heading: "Rules of the search", items: bulletsUnder(screen, "The search") }),
  demo: {
    intro:
      "This is a real search, and it needs no model.\nIt tunes zlib's settings for the smallest output under a time guard.",
    run: (start, root) =>
      start({ mode: "autoresearch", goal: "Shrink the packed log", contract: `${root}/contract.md` }),
    yourTurn: 'kapi start autoresearch "<what to make faster or smaller>"',
  },
};

/** One bar for each experiment, as tall as its metric. One without a metric is a dot. */
function sparkline(experiments: readonly Experiment[], paint: Paint): string {
  const values = experiments.flatMap(({ metric }) => metric ?? []);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const bar = (metric: number): string =>
    BARS[Math.round(((metric - least) / (most - least || 1)) * (BARS.length - 1))] ?? "";
  return experiments
    .map(({ metric, status }) => paint(OUTCOME_TONES[status] ?? "plain", metric === null ? "·" : bar(metric)))
    .join("");
}

/** Best against baseline, the sparkline, and a table of the last `rows` experiments. */
export function researchLines(run: Snapshot, rows: number, paint: Paint): string[] {
  const { direction, experiments } = run;
  // The closeout's figures, once there are any: the ledger's best was picked for looking good.
  const { baseline, best } = run.final ?? run;
  if (typeof baseline !== "number" || typeof best !== "number" || !direction || !experiments) return [];
  const metric = oneLine(run.metric ?? "");
  const share = (100 * costOf(baseline - best, direction)) / Math.abs(baseline);
  const gain =
    baseline === 0 || share === 0 ? "" : ` (${Math.abs(share).toFixed(1)}% ${share > 0 ? "better" : "worse"})`;
  const table = experiments.recent.slice(-rows).map(({ run: number, status, metric: value, description, reason }) => {
    const why = status === "crash" || status === "checks_failed" || reason === TOO_NOISY ? `: ${reason}` : "";
    return [
      String(number),
      status,
      value === null ? "" : formatMetric(value),
      oneLine(oneLine(description, why ? 50 : 100) + why, 130),
    ];
  });
  return [
    `${metric}: ${formatMetric(baseline)} → ${paint("strong", formatMetric(best))}${gain}  ${sparkline(experiments.recent, paint)}`,
    ...columns(table, paint, (cell, column) => (column === 1 ? (OUTCOME_TONES[cell] ?? "plain") : "plain")),
    ...(run.sensitivity ? ["", `At the baseline, ${oneLine(run.sensitivity, 1000)}`] : []),
    ...(run.stopReason ? ["", `The search ended because ${STOP_REASONS[run.stopReason]}.`] : []),
    ...(run.final ? [describeGain(metric, run.final)] : []),
  ];
}

function narrate(event: RecordedEvent): EventLine[] {
  switch (event.type) {
    case "baseline_measured":
      return event.baseline.sensitivity ? [["plain", `At the baseline, ${event.baseline.sensitivity}`]] : [];
    case "round_finished":
      return event.experiments.map(({ run, status, metric, description, reason }) => [
        OUTCOME_TONES[status] ?? "plain",
        `Experiment ${run}, ${status}${metric === null ? "" : ` at ${formatMetric(metric)}`}: ${description}${reason ? ` (${reason})` : ""}`,
      ]);
    default:
      return [];
  }
}
