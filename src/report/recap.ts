import truncate from "cli-truncate";
import wrapAnsi from "wrap-ansi";
import type { Snapshot } from "../core/snapshot.ts";
import { oneLine } from "../text/text.ts";
import { summariseDecision } from "./decision.ts";
import type { Paint } from "./style.ts";

export interface Size {
  columns: number;
  rows: number;
}

/** A narrower column would not hold enough of a title to recognise it. */
const NARROWEST_COLUMN = 24;

/** The goal, the outline and the risk within `size`, to stand between a long approval screen and its prompt. */
export function recapLines(run: Snapshot, screen: string, { columns, rows }: Size, paint: Paint): string[] {
  const { outline, reasons, warning } = summariseDecision(run, screen);
  const risk = run.pendingDecision?.risk;
  const top = fitted(`Goal: ${run.goal}`, columns, 2).map((line) => paint("strong", line));
  const bottom = [
    ...fitted(`Risk: ${risk}${reasons.length > 0 ? ` (${reasons.join("; ")})` : ""}`, columns, 2).map((line) =>
      paint(risk === "low" ? "strong" : "warn", line),
    ),
    ...(warning ? fitted(warning, columns, 1).map((line) => paint("warn", line)) : []),
  ];
  const room = Math.max(1, rows - top.length - bottom.length - 2);
  const list = outline?.items.length
    ? [`${outline.heading} (${outline.items.length}):`, ...listLines(outline.items, { columns, rows: room })]
    : [];
  return [
    paint("faint", truncate("── In short. What you approve is all of the above. ".padEnd(columns, "─"), columns)),
    ...top,
    ...list,
    ...bottom,
  ];
}

/** By columns, which `padEnd` does not count. */
function padded(text: string, columns: number): string {
  return truncate(`${text}${" ".repeat(columns)}`, columns, { truncationCharacter: "" });
}

function fitted(text: string, columns: number, rows: number): string[] {
  const lines = wrapAnsi(oneLine(text, 2000), columns, { hard: true }).split("\n");
  return lines.length <= rows
    ? lines
    : [
        ...lines.slice(0, rows - 1),
        truncate(lines.slice(rows - 1).join(" "), columns, { preferTruncationOnSpace: true }),
      ];
}

/** Items in full if they fit, else one line each, else side by side. Those that still do not fit are counted. */
function listLines(items: readonly string[], { columns, rows }: Size): string[] {
  const full = items.flatMap((item) =>
    fitted(item, columns - 2, rows).map((line, index) => `${index === 0 ? "-" : " "} ${line}`),
  );
  if (full.length <= rows) return full;
  const across = Math.max(1, Math.min(Math.ceil(items.length / rows), Math.floor(columns / NARROWEST_COLUMN)));
  const places = across * rows;
  const shown =
    items.length > places ? [...items.slice(0, places - 1), `and ${items.length - places + 1} more, above`] : items;
  const width = Math.floor(columns / across);
  const cells = shown.map((item) => padded(truncate(`- ${oneLine(item)}`, width - 1), width - 1));
  const down = Math.ceil(cells.length / across);
  return Array.from({ length: down }, (_, row) =>
    cells
      .filter((_, index) => index % down === row)
      .join(" ")
      .trimEnd(),
  );
}
