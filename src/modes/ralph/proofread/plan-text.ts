import { blocks } from "../../../text/markdown.ts";
import { unique } from "../../../text/text.ts";
import { checkpointsIn, listedCriteria } from "../import/markdown/boxes.ts";
import { fencesOf } from "../import/markdown/fences.ts";
import { contextOf, openTitles } from "../import/markdown/items.ts";
import { runsOf } from "../import/markdown/line-ranges.ts";
import { hasText, type Line, linesOf, type Section, sectionsOf, textOf, treeOf } from "../import/markdown/outline.ts";

const BULLET = /^\s*(?:[-*+]|\d{1,9}[.)])\s+/;

/** A plan's file, from whose lines tasks and criteria are made. */
export class PlanText {
  readonly lines: readonly Line[];
  readonly root: Section;
  /** For a heading, the section above it. */
  readonly #around = new Map<Line, Section>();
  readonly #otherFence = new Map<Line | undefined, Line | undefined>();

  constructor(text: string) {
    this.lines = linesOf(text);
    this.root = treeOf(this.lines);
    for (const section of sectionsOf(this.root))
      for (const line of [...section.lines, ...section.children.flatMap(({ head }) => head ?? [])])
        this.#around.set(line, section);
    for (const { start, end } of fencesOf(this.lines.map(({ text }) => text)))
      this.#otherFence.set(this.lines[start], this.lines[end]).set(this.lines[end], this.lines[start]);
  }

  /** The lines as they stand, then the headings and notes around them. Half a fence is left out, as it would never close. */
  details(lines: readonly Line[]): string {
    const runs = runsOf(lines).map((run) =>
      run.filter((line) => !this.#otherFence.has(line) || run.includes(this.#otherFence.get(line) as Line)),
    );
    const text = blocks(...runs.map(textOf));
    const sections = unique(runs.flatMap((run) => this.#around.get(run.find(hasText) as Line) ?? []));
    const context = unique(sections.flatMap((section) => contextOf(section).split(/\n\n(?=Section: )/)));
    return blocks(text, ...context);
  }
}

/** The criteria that a task's own lines state. A task that is one box is not its own criterion. */
export function acceptanceIn(lines: readonly Line[]): string[] {
  const boxes = openTitles(lines);
  const isOneBox = boxes.length === 1 && lines.find(hasText)?.box;
  return [...(isOneBox ? [] : boxes), ...listedCriteria(lines), ...checkpointsIn(lines)];
}

/** One criterion for each list item, table row or paragraph. Headings, a table's header and ticked boxes give none. */
export function criteriaIn(lines: readonly Line[]): string[] {
  const groups: Line[][] = [];
  for (const [index, line] of lines.entries()) {
    const [previous, next] = [lines[index - 1], lines[index + 1]];
    const isHeader = line.inside === "a table" && next?.inside === "a table" && !hasText(next);
    if (line.heading || isHeader || !hasText(line) || /^\s*(?:```|~~~)/.test(line.text)) continue;
    const goesOn = previous?.number === line.number - 1 && groups.at(-1)?.at(-1) === previous;
    if (goesOn && !line.box && !BULLET.test(line.text) && line.inside !== "a table") groups.at(-1)?.push(line);
    else groups.push([line]);
  }
  return groups.flatMap(([first, ...rest]) =>
    first && first.box?.isOpen !== false
      ? [first.box?.title ?? first.text.replace(BULLET, ""), ...rest.map(({ text }) => text)]
          .map((text) => text.trim())
          .join(" ")
      : [],
  );
}
