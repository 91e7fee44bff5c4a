import * as Plot from "@observablehq/plot";
import type { ReportData } from "../../../client/index.ts";
import { badge, chart, colourOf, legend, prose, section, table } from "../../../report/page/parts.ts";
import { type Html, html } from "../../../text/html.ts";
import { describeGain, formatMetric } from "../metrics.ts";
import { TOO_NOISY } from "../state.ts";

export function researchSections({ run, research }: ReportData): Html[] {
  if (!research || research.ledger.length === 0) return [];
  const { ledger, deviation } = research;
  const measured = ledger.filter(({ metric }) => metric !== null);
  const steps = measured.filter(({ status }) => status === "keep" || status === "baseline");
  const best = [...steps, { ...steps.at(-1), run: Math.max(1, ledger.at(-1)?.run ?? 0) }];
  const plot = chart(`${run.metric} by experiment`, (width) => ({
    height: 280,
    marginLeft: 56,
    x: {
      label: "experiment",
      labelArrow: "none",
      tickFormat: "d",
      ticks: Math.min(ledger.length - 1, width / 60),
      inset: 8,
    },
    y: { label: `${run.metric} (${run.direction} is better)`, labelArrow: "none", grid: true, nice: true },
    color: { type: "identity" },
    marginBottom: 40,
    marks: [
      Plot.areaY(best, {
        x: "run",
        y1: ({ metric }) => metric - 2 * deviation,
        y2: ({ metric }) => metric + 2 * deviation,
        curve: "step-after",
        fill: "var(--accent)",
        fillOpacity: 0.15,
      }),
      Plot.line(best, { x: "run", y: "metric", curve: "step-after", stroke: "var(--accent)" }),
      Plot.dot(measured, {
        x: "run",
        y: "metric",
        r: 4.5,
        fill: ({ status }) => colourOf(status),
        title: ({ description }) => description,
      }),
      Plot.dot(
        ledger.filter(({ metric }) => metric === null),
        {
          x: "run",
          frameAnchor: "bottom",
          symbol: "times",
          stroke: ({ status }) => colourOf(status),
          title: ({ reason }) => reason,
        },
      ),
    ],
  }));
  const band =
    deviation > 0
      ? `best so far, ± 2σ of one run (σ = ${formatMetric(deviation)})`
      : "best so far; the metric is steady";
  const keys = {
    ...Object.fromEntries(
      ["keep", "discard", "checks_failed", "crash"].map((status) => [status.replace("_", " "), colourOf(status)]),
    ),
    [band]: "var(--accent)",
  };
  const rows = ledger.map(({ run: number, status, metric, description, reason }) => [
    number,
    badge(status),
    metric === null ? "" : formatMetric(metric),
    html`${prose(description)} ${(status !== "discard" || reason === TOO_NOISY) && reason && html`<span class="faint">${prose(reason)}</span>`}`,
  ]);
  return [
    section(
      "The search",
      run.final && html`<p>${describeGain(run.metric ?? "", run.final)}</p>`,
      plot,
      legend(keys),
      run.sensitivity && html`<p>At the baseline, ${run.sensitivity}</p>`,
    ),
    section("Experiments", table(["#", "Result", run.metric, "Change"], rows)),
  ];
}
