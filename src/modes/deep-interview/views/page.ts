import * as Plot from "@observablehq/plot";
import type { ReportData } from "../../../client/index.ts";
import { chart, prose, section } from "../../../report/page/parts.ts";
import { type Html, html } from "../../../text/html.ts";
import { printable } from "../../../text/text.ts";

export function interviewSections({ interview }: ReportData): Html[] {
  if (!interview || interview.ambiguities.length === 0) return [];
  const { threshold, answers } = interview;
  const rounds = interview.ambiguities.map((ambiguity, index) => ({ round: index + 1, ambiguity }));
  const plot = chart("Ambiguity by round", () => ({
    height: 240,
    marginBottom: 40,
    x: { label: "round", type: "point" },
    y: { label: null, domain: [0, 1], grid: true },
    marks: [
      Plot.ruleY([threshold], { stroke: "var(--good)", strokeDasharray: "4 4" }),
      Plot.text([threshold], {
        y: threshold,
        frameAnchor: "left",
        dx: 6,
        dy: -9,
        fill: "var(--good)",
        text: () => `ready at ${threshold}`,
      }),
      Plot.line(rounds, { x: "round", y: "ambiguity", stroke: "var(--accent)", marker: "circle" }),
      Plot.text(rounds, { x: "round", y: "ambiguity", dy: -12, text: ({ ambiguity }) => ambiguity.toFixed(2) }),
    ],
  }));
  const transcript = answers.map(
    ({ question, answer }, index) =>
      html`<p><b>${index + 1}.</b> ${prose(question)}</p><pre class="prose">${printable(answer)}</pre>`,
  );
  return [section("Ambiguity by round", plot), section("Questions and answers", transcript)];
}
