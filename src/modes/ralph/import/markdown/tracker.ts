// A list of boxes that repeats a plan's task headings records their progress, and is no work of its own.

import { labelOf } from "../wording.ts";
import { type Item, markFinished } from "./items.ts";
import { boxesIn, type Line, type Section } from "./outline.ts";

/** The title's words, each followed by a space, so that "Phase 1" does not begin "Phase 10". */
function wordsOf(title: string): string {
  return `${title
    .slice(0, 400)
    .toLowerCase()
    .match(/[\p{L}\p{N}]+(?:\.\d+)*/gu)
    ?.join(" ")} `;
}

export type HeadingFinder = (title: string) => Line | undefined;

/** Finds the one heading that a box repeats, whole or cut short. "Phase 1 design approved" repeats none. */
export function headingFinder(sections: Iterable<Section>): HeadingFinder {
  const headings = [...sections].map(({ title, head }) => ({ head, words: wordsOf(title) }));
  return (title) => {
    if (!labelOf(title)) return undefined;
    const own = wordsOf(title);
    const [first, second] = headings.filter(({ words }) => words.startsWith(own));
    return second ? undefined : first?.head;
  };
}

/** Closes each heading's task that a tracker ticks, unless it has an open box. */
export function applyTracker(lines: readonly Line[], items: readonly Item[], sections: Iterable<Section>): void {
  const headingOf = headingFinder(sections);
  const inTasks = new Set(items.flatMap((item) => (item.lines[0]?.heading ? item.lines : [])));
  const boxes = boxesIn(lines.filter((line) => !inTasks.has(line)));
  const marked = (isOpen: boolean): Set<Line | undefined> =>
    new Set(boxes.filter((box) => box.isOpen === isOpen).map(({ title }) => headingOf(title)));
  const [open, ticked] = [marked(true), marked(false)];
  for (const item of items) {
    const [head] = item.lines;
    if (ticked.has(head) && !open.has(head)) markFinished(item);
  }
}
