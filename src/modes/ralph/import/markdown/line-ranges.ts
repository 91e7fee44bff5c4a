import type { Line } from "./outline.ts";

/** The lines in the file's order, split wherever one is missing. */
export function runsOf(lines: Iterable<Line>): Line[][] {
  const runs: Line[][] = [];
  for (const line of [...new Set(lines)].sort((a, b) => a.number - b.number)) {
    const run = runs.at(-1);
    if (run?.at(-1)?.number === line.number - 1) run.push(line);
    else runs.push([line]);
  }
  return runs;
}

/** Such as "12-40, 55". */
export function formatRanges(lines: Iterable<Line>): string {
  return runsOf(lines)
    .map((run) => (run.length > 1 ? `${run[0]?.number}-${run.at(-1)?.number}` : `${run[0]?.number}`))
    .join(", ");
}

/** The lines that such ranges name, or undefined if one is malformed or outside the file. */
export function linesAt(file: readonly Line[], text: string): Line[] | undefined {
  const ranges = text
    .split(",")
    .filter((part) => part.trim())
    .map((part) => {
      const [, first = "0", last = first] = /^(\d{1,9})(?: ?[-–] ?(\d{1,9}))?$/.exec(part.trim()) ?? [];
      return { first: Number(first), last: Number(last) };
    });
  if (ranges.some(({ first, last }) => first < 1 || first > last || last > file.length)) return undefined;
  let reached = 0;
  return ranges
    .sort((a, b) => a.first - b.first)
    .flatMap(({ first, last }) => {
      const lines = file.slice(Math.max(first - 1, reached), last);
      reached = Math.max(reached, last);
      return lines;
    });
}
