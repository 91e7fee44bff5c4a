import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { ReportData } from "../../client/index.ts";
import type { Evidence } from "../../core/evidence.ts";
import { type Html, type HtmlPart, html, trusted } from "../../text/html.ts";
import { printable, short } from "../../text/text.ts";
import { isAgainst, type Reading, readingOf } from "../evidence.ts";

const TONES: Record<string, string> = {
  expected: "expected",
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

function markOf({ kind, verdict }: Evidence, reading: Reading | undefined): Html {
  if (reading === "expected") return badge("expected", "expected red");
  const name = kind.replaceAll("_", " ");
  if (reading === "past") return badge("past", `past ${name}: ${verdict === "fail" ? "failed" : verdict}`);
  if (kind === "red") return badge("revise", verdict === "fail" ? "did not start" : "not red");
  return badge(verdict ?? "", kind === "check" && verdict === "pass" ? "green" : name);
}

/** With `isPast`, the records are of an attempt that a later one has replaced. */
export function evidenceList(evidence: ReportData["evidence"], data: ReportData, isPast = false): Html {
  const { outputs } = data;
  return html`${evidence.map((record) => {
    const { summary, commit, ref, verifiedBy, output, tests } = record;
    const reading = readingOf(record, data.evidence, data.run) ?? (isPast && isAgainst(record) ? "past" : undefined);
    const notes = [
      commit && short(commit),
      verifiedBy === "person" && "a person's word",
      tests === "unknown" && "test results unknown",
      output !== "ok" && `its output is ${output}`,
    ].filter(Boolean);
    const line = html`${markOf(record, reading)} ${prose(summary)} <span class="faint">${notes.join(" · ")}</span>`;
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
