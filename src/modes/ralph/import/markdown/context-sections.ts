import { oneLine } from "../../../../text/text.ts";
import { hasText, isTitle, type Line, type Section } from "./outline.ts";

export const OPENING = "the opening text";
export const BEFORE_TITLE = "the text before the title";

/**
 * Names every section with text that is not among the `accounted` lines. It goes by lines and never by what a heading
 * says, so work under any heading is named. A section that gave nothing stands for its subsections too.
 */
export function contextSections(root: Section, accounted: ReadonlySet<Line>): string[] {
  const visit = (section: Section): { names: string[]; gaveSome: boolean } => {
    const { head, lines, children } = section;
    const inner = children.map(visit);
    const isTop = !head || isTitle(section);
    const own = isTop ? lines.filter(hasText) : saidIn(section);
    const gaveSome = [head, ...lines].some((line) => line && accounted.has(line)) || inner.some((one) => one.gaveSome);
    const first = own.find((line) => !accounted.has(line));
    const name = `line ${(head ?? first)?.number}: ${nameOf(section)}`;
    if (!gaveSome && !isTop) return { names: [name], gaveSome };
    return { names: [...(first ? [name] : []), ...inner.flatMap(({ names }) => names)], gaveSome };
  };
  return visit(root).names;
}

/** A section's own lines of text. With nothing under it, the heading is all that it says. */
export function saidIn({ head, lines, children }: Section): Line[] {
  return head && children.length === 0 && !lines.some(hasText) ? [head] : lines.filter(hasText);
}

/** How the approval screen names a section, such as "line 12: Export". */
export function sectionEntry({ head, title }: Section): string {
  return `line ${head?.number}: ${oneLine(title)}`;
}

function nameOf(section: Section): string {
  if (!section.head && section.children.some(isTitle)) return BEFORE_TITLE;
  return !section.head || isTitle(section) ? OPENING : oneLine(section.title);
}
