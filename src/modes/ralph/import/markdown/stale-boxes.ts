import type { LeftOut } from "../reading.ts";
import { labelOf } from "../wording.ts";
import { sectionEntry } from "./context-sections.ts";
import { isCalledDone } from "./items.ts";
import { bodyOf, boxesIn, isTitle, type Line, type Section, sectionsOf, treeOf } from "./outline.ts";
import { finishedLabels } from "./status-table.ts";

/** Fewer open boxes under a finished heading are more likely what is left to do. */
const FEWEST_STALE = 3;

/**
 * Some authors mark each phase as finished, and never tick a box. This ticks the boxes of such a phase, and returns
 * them as left out, so that a wrong guess still shows.
 */
export function tickStaleBoxes(lines: readonly Line[]): LeftOut[] {
  const finished = finishedLabels(lines);
  const isFinished = (phase: Section): boolean => isCalledDone(phase) || finished.has(labelOf(phase.title) ?? "");
  const phases = sectionsOf(treeOf(lines)).filter((section) => !isTitle(section) && labelOf(section.title));
  return phases.filter(isFinished).flatMap((phase) => {
    const boxes = boxesIn(bodyOf(phase));
    if (boxes.length < FEWEST_STALE || !boxes.every(({ isOpen }) => isOpen)) return [];
    for (const box of boxes) box.isOpen = false;
    return [{ item: sectionEntry(phase), reason: "marked as finished, though none of its boxes is ticked" }];
  });
}
