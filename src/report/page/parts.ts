import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { ReportData } from "../../client/index.ts";
import { type Html, type HtmlPart, html, trusted } from "../../text/html.ts";
import { printable, short } from "../../text/text.ts";
import { diffLines } from "../style.ts";

const TONES: Record<string, string> = {
  ...Object.fromEntries(
    ["completed", "integrated", "pass", "approve", "keep", "present", "clean"].map((word) => [word, "good"]),
  ),
  ...Object.fromEntries(["blocked", "failed", "fail", "block", "crash", "missing"].map((word) => [word, "bad"])),
  ...Object.fromEntries(
    ["revise", "checks_failed", "altered", "repair_required", "active"].map((word) => [word, "warn"]),
  ),
};

export function colourOf(word: string): string {
  return `var(--${TONES[word] ?? "faint"})`;
}

export function badge(word: string, label = word.replaceAll("_", " ")): Html {
  return html`<span class="badge" style="color: ${colourOf(word)}">${label}</span>`;
}

/** Text, with what is between backticks as code. */
export function prose(text: string): Html {
  return html`${printable(text)
    .split(/`([^`]+)`/)
    .map((part, index) => (index % 2 ? html`<code>${part}</code>` : part))}`;
}

export function section(title: string, ...body: HtmlPart[]): Html {
  return html`<section><h2>${title}</h2>${body}</section>`;
}

export function folded(summary: HtmlPart, body: HtmlPart, open = false): Html {
  return html`<details ${open && "open"}><summary>${summary}</summary>${body}</details>`;
}

export function table(header: readonly HtmlPart[], rows: readonly (readonly HtmlPart[])[]): Html {
  const body = rows.map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`<div class="scrolls"><table><tr>${header.map((cell) => html`<th>${cell}</th>`)}</tr>${body}</table></div>`;
}

export function diff(patch: string): Html {
  const lines = diffLines(patch).map(({ kind, line }) => html`<span class="${kind}">${line || " "}</span>`);
  return html`<pre class="diff">${lines}</pre>`;
}

function markOf(kind: string, verdict: string): Html {
  if (kind === "red") return verdict === "fail" ? badge("expected", "red, as it should be") : badge("fail", "not red");
  return badge(verdict, kind === "check" && verdict === "pass" ? "green" : kind);
}

export function evidenceList(evidence: ReportData["evidence"], outputs: ReportData["outputs"]): Html {
  return html`${evidence.map(({ kind, verdict = "", summary, commit, ref, verifiedBy, output, tests }) => {
    const notes = [
      commit && short(commit),
      verifiedBy === "person" && "a person's word",
      tests === "unknown" && "test results unknown",
      output !== "ok" && `its output is ${output}`,
    ].filter(Boolean);
    const line = html`${markOf(kind, verdict)} ${prose(summary)} <span class="faint">${notes.join(" · ")}</span>`;
    return outputs[ref]?.trim()
      ? folded(line, html`<pre>${printable(outputs[ref] ?? "")}</pre>`)
      : html`<p class="line">${line}</p>`;
  })}`;
}

const WIDTHS = { wide: 860, narrow: 350 };

/** Drawn twice, since a wide chart shrunk to a phone cannot be read. The page shows the one that fits. */
export function chart(label: string, optionsFor: (width: number) => Plot.PlotOptions): Html {
  const drawings = Object.entries(WIDTHS).map(([size, width]) => {
    const { document } = parseHTML("<html></html>");
    const svg = Plot.plot({
      document,
      width,
      ariaLabel: label,

      ...optionsFor(width),
    });
    return html`<div class="${size}">${trusted(svg.outerHTML)}</div>`;
  });
  return html`<figure>${drawings}</figure>`;
}

export function legend(entries: Record<string, string>): Html {
  return html`<p class="faint">${Object.entries(entries).map(([name, colour]) => html`<span class="key"><i style="background: ${colour}"></i>${name}</span> `)}</p>`;
}
