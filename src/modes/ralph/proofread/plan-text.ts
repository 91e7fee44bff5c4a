import { blocks } from "../../../text/markdown.ts";
import { excerpt, unique } from "../../../text/text.ts";
import { checkpointsIn, listedCriteria } from "../import/markdown/boxes.ts";
import { fencesOf } from "../import/markdown/fences.ts";
import { NOTE_CHARS, openTitles, ownContextOf } from "../import/markdown/items.ts";
import { runsOf } from "../import/markdown/line-ranges.ts";
import {
  hasText,
  isBox,
  type Line,
  linesOf,
  type Section,
  sectionsOf,
  textOf,
  trailOf,
  treeOf,
} from "../import/markdown/outline.ts";

const BULLET = /^\s*(?:[-*+]|\d{1,9}[.)])\s+/;
const JSON_ITEM = /^\s*"([^"]*)",?\s*$/;

/** A plan's file, from whose lines tasks and criteria are made. */
export class PlanText {
  readonly lines: readonly Line[];
  readonly root: Section;
  /** For a heading, the section above it. */
  readonly #around = new Map<Line, Section>();
  readonly #otherFence = new Map<Line | undefined, Line | undefined>();
  readonly #contexts = new Map<Section, string>();

  constructor(text: string) {
    this.lines = linesOf(text);
    this.root = treeOf(this.lines);
    for (const section of sectionsOf(this.root))
      for (const line of [...section.lines, ...section.children.flatMap(({ head }) => head ?? [])])
        this.#around.set(line, section);
    for (const { start, end } of fencesOf(this.lines.map(({ text }) => text)))
      this.#otherFence.set(this.lines[start], this.lines[end]).set(this.lines[end], this.lines[start]);
  }

  /** The sections whose headings and notes go with a task of these lines. */
  sectionsAround(lines: readonly Line[]): Section[] {
    return unique(startsOf(lines).flatMap((line) => trailOf(this.#around.get(line) ?? this.root)));
  }

  /** The lines as they stand, then what is around them. Half a fence is left out, as it would never close. */
  details(lines: readonly Line[]): string {
    const own = new Set(lines);
    const isWhole = (line: Line): boolean => !this.#otherFence.has(line) || own.has(this.#otherFence.get(line) as Line);
    const outer = unique(startsOf(lines).flatMap((line) => this.#outerItems(line))).filter((line) => !own.has(line));
    return blocks(
      ...runsOf(lines).map((run) => textOf(run.filter(isWhole))),
      ...this.sectionsAround(lines).map((section) => this.#contextOf(section, own)),
      outer.length > 0 && blocks("Part of this item:", excerpt(textOf(runsOf(outer).flat()), NOTE_CHARS)),
    );
  }

  #contextOf(section: Section, own: ReadonlySet<Line>): string {
    // A task that holds all of a section's text needs only its heading.
    if (section.lines.every((line) => own.has(line) || !hasText(line))) return ownContextOf({ ...section, lines: [] });
    const context = this.#contexts.get(section) ?? ownContextOf(section);
    this.#contexts.set(section, context);
    return context;
  }

  /** The boxes that a line is nested in, each with its own notes. */
  #outerItems(inner: Line): Line[] {
    const found: Line[] = [];
    let [indent, notes]: [number, Line[]] = [inner.indent, []];
    for (let index = inner.number - 2; indent > 0 && this.lines[index] && !this.lines[index]?.heading; index--) {
      const line = this.lines[index] as Line;
      if (!isBox(line)) notes.push(line);
      else {
        if (line.indent < indent) found.push(line, ...notes.filter(({ inside }) => !inside));
        [indent, notes] = [Math.min(indent, line.indent), []];
      }
    }
    return found;
  }
}

function startsOf(lines: readonly Line[]): Line[] {
  return runsOf(lines).flatMap((run) => run.find(hasText) ?? []);
}

/** The criteria that a task's own lines state. A task that is one box is not its own criterion. */
export function acceptanceIn(lines: readonly Line[]): string[] {
  const boxes = openTitles(lines);
  const isOneBox = boxes.length === 1 && lines.find(hasText)?.box;
  return [...(isOneBox ? [] : boxes), ...listedCriteria(lines), ...checkpointsIn(lines)];
}

/** One criterion for each list item, table row or paragraph that is not ticked, or else for each heading. */
export function criteriaIn(lines: readonly Line[]): { text: string; lines: Line[] }[] {
  const items = itemsIn(lines);
  const groups = items.length > 0 ? items : lines.filter(({ heading }) => heading).map((line) => [line]);
  const textOfLine = ({ heading, box, text }: Line): string =>
    ((heading ?? box)?.title ?? text.replace(BULLET, "").replace(JSON_ITEM, "$1")).trim();
  return groups
    .filter(([first]) => first?.box?.isOpen !== false)
    .map((group) => ({ text: group.map(textOfLine).join(" "), lines: group }))
    .filter(({ text }) => text.trim());
}

/** Without headings, fences and a table's header. */
function itemsIn(lines: readonly Line[]): Line[][] {
  const items: Line[][] = [];
  for (const [index, line] of lines.entries()) {
    const [previous, next] = [lines[index - 1], lines[index + 1]];
    const isHeader = line.inside === "a table" && next?.inside === "a table" && !hasText(next);
    if (line.heading || isHeader || !hasText(line) || /^\s*(?:```|~~~)/.test(line.text)) continue;
    const goesOn = previous?.number === line.number - 1 && items.at(-1)?.at(-1) === previous;
    const startsItem = line.box || BULLET.test(line.text) || JSON_ITEM.test(line.text) || line.inside === "a table";
    if (goesOn && !startsItem) items.at(-1)?.push(line);
    else items.push([line]);
  }
  return items;
}
