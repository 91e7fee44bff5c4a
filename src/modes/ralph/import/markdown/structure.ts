import { numberOf, phaseLabel } from "../wording.ts";
import { groupBoxes, isWork } from "./boxes.ts";
import { type Layout, layoutOf } from "./layout.ts";
import { bodyOf, hasText, isBox, type Line, type Section, sectionsOf, trailOf, treeOf } from "./outline.ts";
import { saysFinished } from "./progress-words.ts";
import { repairSlips } from "./repairs.ts";
import { mayBeStep, mayBeWork, namesChecks, namesTaskList, namesWorkList } from "./section-names.ts";
import { promoteTableBoxes } from "./table-boxes.ts";

export interface Structure {
  root: Section;
  layout: Layout;
}

/**
 * Finds the tasks of a document. Where it has no task heading, no phase and no box of work, they may be bold phases, a
 * numbered list or subsections. Undefined if its boxes only check work that is written in some other way.
 */
export function structureOf(lines: readonly Line[]): Structure | undefined {
  repairSlips(lines);
  const root = treeOf(lines);
  const layout = layoutWithTables(root);
  if (layout.taskSections.size > 0 || !sectionsOf(root).every(onlyChecks)) return { root, layout };
  const lists = sectionsOf(root).filter((section) => namesWorkList(section.title) && mayBeWork(section));
  const other = byBoldPhases(lines) ?? bySubsections(root, lists) ?? byListedSteps(root, lists);
  if (other || !lines.some(isBox)) return other ?? { root, layout };
  const boxes = lines.filter(isBox).length;
  const prose = sectionsOf(root).flatMap((section) => groupBoxes(section.lines).notes.filter(hasText)).length;
  const hasOtherWork = lists.some((list) => sectionsOf(list).some(hasOnlyProse));
  return hasOtherWork || prose > Math.max(MOST_NOTE_LINES, 2 * boxes) ? undefined : { root, layout };
}

/** Beside headings that are tasks, a table's boxes may only track them, so they stay left out. */
function layoutWithTables(root: Section): Layout {
  const layout = layoutOf(root);
  const hasRows = layout.taskSections.size === 0 && promoteTableBoxes(root);
  // The rows are work, so the other boxes no longer have to be.
  return hasRows ? { ...layout, taskBoxes: "work" } : layout;
}

/** With no more text than this around it, a checklist is the whole document, and so is the work. */
const MOST_NOTE_LINES = 10;

function hasOnlyProse({ lines }: Section): boolean {
  return lines.some(hasText) && !lines.some(isBox);
}

function onlyChecks(section: Section): boolean {
  const titles = trailOf(section).map(({ title }) => title);
  const isChecks = titles.some(namesChecks) && !titles.some((title) => namesTaskList(title) || phaseLabel(title));
  return groupBoxes(section.lines).groups.every(
    (group) => !isWork(group, section) || (isChecks && !numberOf(group.line.box?.title ?? "")),
  );
}

/** Lines such as `**Phase 1: Storage**` stand for headings. */
function byBoldPhases(lines: readonly Line[]): Structure | undefined {
  const isPhase = ({ text, inside }: Line): boolean =>
    !inside && /^\*\*[^*]{1,200}\*\*[^*]{0,60}$/.test(text) && Boolean(phaseLabel(text));
  const bold = new Set(lines.filter(isPhase));
  if (bold.size < 2) return undefined;
  let depth = 1;
  for (const line of lines) {
    depth = line.heading?.depth ?? depth;
    if (bold.has(line)) line.heading = { depth: depth + 1, title: line.text.replaceAll("*", "").trim() };
  }
  const root = treeOf(lines);
  const layout = layoutOf(root);
  if (layout.taskSections.size > 0) return { root, layout };
  for (const line of bold) line.heading = undefined;
  return undefined;
}

function bySubsections(root: Section, lists: readonly Section[]): Structure | undefined {
  const parts = lists
    .filter((list) => trailOf(list).length > 0 && !list.lines.some(stepOf))
    .map(({ children }) => children.filter((child) => mayBeStep(child) && bodyOf(child).some(hasText)))
    .filter((children) => children.length > 1);
  if (parts.length === 0) return undefined;
  const taskSections = new Set(parts.flat());
  return { root, layout: { format: "Markdown sections", taskSections, taskBoxes: "none", barePhases: [] } };
}

function byListedSteps(root: Section, lists: readonly Section[]): Structure | undefined {
  const steps = [...new Set(lists.flatMap(sectionsOf))].filter(mayBeWork).flatMap(({ lines }) => lines.filter(stepOf));
  for (const line of steps) {
    const title = stepOf(line) as string;
    line.box = { title, isOpen: !saysFinished(title) };
  }
  return steps.length > 0 ? { root, layout: { ...layoutOf(root), hasListedSteps: true } } : undefined;
}

function stepOf({ text, inside, box }: Line): string | undefined {
  return inside || box ? undefined : /^\d{1,3}[.)] (.+)/.exec(text)?.[1];
}
