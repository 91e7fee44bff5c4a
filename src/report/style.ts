import { printable } from "../text/text.ts";

export type Tone = "plain" | "strong" | "faint" | "good" | "bad" | "warn" | "code";

/** Colours a piece of text. The terminal and Pi each bring their own. */
export type Paint = (tone: Tone, text: string) => string;

export const unpainted: Paint = (_, text) => text;

const ANSI: Record<Tone, number> = { plain: 0, strong: 1, faint: 2, good: 32, bad: 31, warn: 33, code: 36 };

export const ansi: Paint = (tone, text) =>
  tone === "plain" || text === "" ? text : `\x1b[${ANSI[tone]}m${text}\x1b[0m`;

/** Markdown as it is, with headings and code set off. No character is dropped: this is what a person approves. */
export function paintMarkdown(markdown: string, paint: Paint): string {
  return printable(markdown)
    .trimEnd()
    .split("\n")
    .map((line) =>
      /^#+ /.test(line) ? paint("strong", line) : line.replace(/`[^`]+`/g, (code) => paint("code", code)),
    )
    .join("\n");
}

type DiffKind = "header" | "added" | "removed" | "context";

const DIFF_TONES: Record<DiffKind, Tone> = { header: "faint", added: "good", removed: "bad", context: "plain" };

/** Only its position tells a file's header from a change: a removed `-- comment` also starts with `--- `. */
export function diffLines(diff: string): { kind: DiffKind; line: string }[] {
  let inHunk = false;
  return printable(diff)
    .split("\n")
    .map((line) => {
      inHunk = line.startsWith("@@") || (inHunk && !line.startsWith("diff "));
      if (!inHunk || line.startsWith("@@")) return { kind: "header", line };
      return { kind: line.startsWith("+") ? "added" : line.startsWith("-") ? "removed" : "context", line };
    });
}

export function paintDiff(diff: string, paint: Paint): string {
  return diffLines(diff)
    .map(({ kind, line }) => paint(DIFF_TONES[kind], line))
    .join("\n");
}

/** Rows as aligned columns. `toneOf` colours a cell after it has been measured. */
export function columns(
  rows: readonly (readonly string[])[],
  paint: Paint,
  toneOf: (cell: string, column: number, row: number) => Tone = () => "plain",
): string[] {
  const widths = rows.reduce<number[]>(
    (most, row) => row.map((cell, column) => Math.max(most[column] ?? 0, cell.length)),
    [],
  );
  return rows.map((row, index) =>
    row
      .map((cell, column) => paint(toneOf(cell, column, index), cell) + " ".repeat((widths[column] ?? 0) - cell.length))
      .join("  ")
      .trimEnd(),
  );
}

const STATUS_TONES: Record<string, Tone> = {
  completed: "good",
  integrated: "good",
  blocked: "bad",
  failed: "bad",
  cancelled: "faint",
  pending: "faint",
  repair_required: "warn",
};

export function toneOf(status: string): Tone {
  return STATUS_TONES[status] ?? (/^needs|silent$/.test(status) ? "warn" : "plain");
}
