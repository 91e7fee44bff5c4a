import { fencesOf } from "./fences.ts";

export interface Box {
  title: string;
  isOpen: boolean;
}

export interface Line {
  /** Counted from 1. */
  number: number;
  text: string;
  indent: number;
  /** Set where the line is not the document's own structure. */
  inside?: "a code block" | "a comment" | "a quotation" | "a table";
  box?: Box;
  heading?: { depth: number; title: string };
}

/** A heading, the lines up to the next heading, and the sections below it. */
export interface Section {
  title: string;
  depth: number;
  head?: Line;
  lines: Line[];
  children: Section[];
  parent?: Section;
}

const BULLET = /^(?:[-*+•–]|\d{1,9}(?:\.\d{1,9}){0,4}[.)]?)\s{0,8}/;
const BOX =
  /^(\*\*|`|\\)?(?:\[(\s{0,3}|\s?[-xX~/>!?*._oO✓✔✅√☑⏳🔄🚧⏸]\ufe0f?\s?)\\?\](?!\(\S{0,300}\)(?!\s\S)|\(http|:\s?http)|([☐⬜🔲☑☒])\ufe0f?)(`?)(\\?\*(?=\s))?/u;
const TICK = /[x✓✔✅√☑☒]/iu;

export function linesOf(markdown: string): Line[] {
  const texts = markdown.replace(/^\ufeff/, "").split(/\r\n?|\n/);
  const lines = texts.map((text, index): Line => {
    const margin = text.slice(0, text.length - text.trimStart().length);
    return { number: index + 1, text, indent: margin.replaceAll("\t", "    ").length };
  });
  for (const { start, end } of fencesOf(texts))
    for (const line of lines.slice(start, end + 1)) line.inside = "a code block";
  markComments(lines);
  for (const [index, line] of lines.entries()) classify(line, lines[index - 1], lines[index + 1]);
  return lines;
}

function markComments(lines: readonly Line[]): void {
  let comment: Line[] = [];
  for (const line of lines.filter(({ inside }) => !inside)) {
    if (comment.length > 0 || line.text.trimStart().startsWith("<!--")) comment.push(line);
    if (!line.text.includes("-->")) continue;
    for (const commented of comment) commented.inside = "a comment";
    comment = [];
  }
}

function classify(line: Line, previous: Line | undefined, next: Line | undefined): void {
  const text = line.text.replace(/[\u200b-\u200d\u2060]/g, "").trim();
  if (text.startsWith(">")) line.inside ??= "a quotation";
  if (text.startsWith("|")) line.inside ??= "a table";
  const hashes = line.inside || line.indent > 3 ? undefined : /^(#{1,6})\s/.exec(text)?.[1];
  const content = text.replace(/^(?:[#>|\s]|<!--)+/, "");
  line.box = boxOf(content);
  if (line.inside === "a table" && /\|\s{0,9}(?:- )?(?:\[ \]|☐|⬜)/u.test(text))
    line.box = { title: text, isOpen: true };
  const underline = /^(?:={3,}|-{3,})$/.exec(next?.text.trim() ?? "")?.[0];
  const isUnderlined = underline && !previous?.text.trim() && !line.inside && !line.box && /^\p{L}/u.test(line.text);
  const depth = hashes?.length ?? (isUnderlined ? (underline.startsWith("=") ? 1 : 2) : undefined);
  if (depth) line.heading = { depth, title: (line.box?.title ?? content).replaceAll("*", "").trim() };
}

function boxOf(content: string): Box | undefined {
  const bullet = BULLET.exec(content)?.[0] ?? "";
  const rest = content.slice(bullet.length).replace(/^[-*+] /, "");
  const match = BOX.exec(rest);
  if (!match) return undefined;
  const title = rest.slice(match[0].length).trim();
  const isBold = match[1] === "**";
  return {
    title: isBold ? (title.startsWith("**") ? title.slice(2).trim() : `**${title}`) : title,
    isOpen: !TICK.test(match[2] ?? match[3] ?? ""),
  };
}

/** The document as a tree. Its root has no heading. */
export function treeOf(lines: readonly Line[]): Section {
  const root: Section = { title: "", depth: 0, lines: [], children: [] };
  let current = root;
  for (const line of lines) {
    if (!line.heading) {
      current.lines.push(line);
      continue;
    }
    while (current.parent && current.depth >= line.heading.depth) current = current.parent;
    const section: Section = { ...line.heading, head: line, lines: [], children: [], parent: current };
    current.children.push(section);
    current = section;
  }
  return root;
}

/** A section and all those below it, in the file's order. */
export function sectionsOf(section: Section): Section[] {
  return [section, ...section.children.flatMap(sectionsOf)];
}

/** All the lines under a heading. */
export function bodyOf({ lines, children }: Section): Line[] {
  return [...lines, ...children.flatMap(withHeading)];
}

/** The same, after the heading itself. */
export function withHeading(section: Section): Line[] {
  return section.head ? [section.head, ...bodyOf(section)] : bodyOf(section);
}

/** From the outermost heading down to the section itself. The document's title is not among them. */
export function trailOf(section: Section): Section[] {
  return section.parent && !isTitle(section) ? [...trailOf(section.parent), section] : [];
}

export function isTitle(section: Section): boolean {
  const [first, second] = section.parent?.children ?? [];
  return section.depth === 1 && first === section && (!second || !/^\W{0,4}(?:\w{1,12} )?\d/.test(section.title));
}

export function isBox({ box, inside }: Line): boolean {
  return Boolean(box && !inside);
}

export function boxesIn(lines: readonly Line[]): Box[] {
  return lines.filter(isBox).flatMap(({ box }) => box ?? []);
}

export function hasText({ text, inside }: Line): boolean {
  return inside !== "a comment" && /[\p{L}\p{N}]/u.test(text);
}

export function textOfSections(sections: readonly Section[]): string {
  return textOf(sections.flatMap(withHeading));
}

export function textOf(lines: readonly Line[]): string {
  const margin = lines.reduce((least, { text, indent }) => (text.trim() ? Math.min(least, indent) : least), 16);
  const margins = new RegExp(`^ {0,${margin}}`);
  return lines
    .map(({ text }) => text.replace(margins, ""))
    .join("\n")
    .trim();
}
