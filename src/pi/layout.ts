import type { ExtensionContext, ThemeColor } from "@earendil-works/pi-coding-agent";
import cliTruncate from "cli-truncate";
import sliceAnsi from "slice-ansi";
import wrapAnsi from "wrap-ansi";
import { type Paint, type Tone, unpainted } from "../report/style.ts";
import { withoutColour } from "../text/text.ts";

/** Text that wraps, or a row that is cut at the edge of the terminal. */
export type Line = string | { clipped: string };

export type View = (paint: Paint) => Line[];

const COLOURS: Record<Exclude<Tone, "plain" | "strong">, ThemeColor> = {
  faint: "muted",
  good: "success",
  bad: "error",
  warn: "warning",
  code: "accent",
};

export function paintOf({ mode, ui }: ExtensionContext): Paint {
  if (mode !== "tui") return unpainted;
  return (tone, text) => {
    if (tone === "plain") return text;
    return tone === "strong" ? ui.theme.bold(text) : ui.theme.fg(COLOURS[tone], text);
  };
}

export function plainText(view: View): string {
  return view(unpainted)
    .map((line) => (typeof line === "string" ? line : line.clipped))
    .join("\n");
}

/** A component for Pi's terminal, which takes a line that is too wide for a fatal error. */
export function layOut(read: () => Line[]): { render(width: number): string[]; invalidate(): void } {
  let last: { key: string; rows: string[] } | undefined;
  return {
    render(width) {
      const lines = read();
      const key = JSON.stringify([width, lines]);
      if (last?.key !== key) last = { key, rows: lines.flatMap((line) => fit(line, Math.max(1, width - 2))) };
      return last.rows;
    },
    invalidate() {},
  };
}

function fit(line: Line, width: number): string[] {
  const rows =
    typeof line === "string"
      ? line.split("\n").flatMap((text) => wrap(text.replaceAll("\t", "   "), width))
      : [cliTruncate(line.clipped, width)];
  return rows.map((row) => ` ${row}`);
}

/** Continues under the text of a list item or of a labelled value. */
function wrap(text: string, width: number): string[] {
  const plain = withoutColour(text);
  const lead = /^ *(?:[-*✓✗›] |\d+\. |\w[\w ]{0,10}? {2,})?/.exec(plain)?.[0].length ?? 0;
  const indent = lead < width / 2 ? lead : 0;
  const rows = wrapAnsi(sliceAnsi(text, indent), width - indent, { hard: true });
  return rows.split("\n").map((row, index) => (index === 0 ? sliceAnsi(text, 0, indent) : " ".repeat(indent)) + row);
}
