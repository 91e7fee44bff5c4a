// Which sections of a free-form plan are its phases and steps.

import { areResults, makesSomething } from "../sentences.ts";
import { afterPhaseLabel, nameOf, namesCriteria, namesWork, numberOf, phaseLabel, ticketKey } from "../wording.ts";
import { type BoxGroup, groupBoxes, isWork } from "./boxes.ts";
import { bodyOf, hasText, isBox, isTitle, type Section, sectionsOf, trailOf } from "./outline.ts";
import { saysFinished } from "./progress-words.ts";
import { isInSchedule, mayBeStep, mayBeWork, namesRecap, namesWholeList, phaseKind } from "./section-names.ts";

/** "Phase 1" and the like, or else tickets, or the numbered headings under "Implementation", or else the sections that each have criteria. */
export function phasesOf(sections: readonly Section[]): Section[] {
  const candidates = sections.filter((section) => !isTitle(section) && mayBeWork(section));
  const named = namedPhases(candidates);
  const judged = candidates.filter((section) => hasOwnCriteria(section) && !sectionsOf(section).some(hasWorkBox));
  const tickets = outermost(candidates.filter(({ title }) => ticketKey(title)));
  const areTickets = tickets.length > 1 && !sections.some(hasOpenWork);
  // Many tickets with criteria of their own are the work, and a few phases elsewhere only sketch it.
  const inPhases = new Set(named.flatMap(sectionsOf));
  const apart = tickets.filter((ticket) => !inPhases.has(ticket) && hasOwnCriteria(ticket));
  const features = featuresOf(candidates, named);
  if (features.length > 0) return features;
  if (named.length > 0 && !(areTickets && apart.length > 2 * named.length)) return named;
  if (areTickets) return tickets;
  const numbered = candidates.filter(
    ({ title, parent }) => numberOf(`${title} `) && parent && !isTitle(parent) && namesWork(parent.title),
  );
  if (numbered.length > 0) return outermost(numbered);
  return judged.length > 1 ? outermost(judged) : [];
}

/** Sections side by side that each have their own "Implementation steps", where any phases are in them or only order them. */
function featuresOf(candidates: readonly Section[], named: readonly Section[]): Section[] {
  const hasSteps = ({ title, children }: Section): boolean =>
    !phaseLabel(title) && children.some((child) => /^implementation(?: steps| plan)?$/i.test(nameOf(child.title)));
  const features = candidates.filter((section) => trailOf(section).length === 1 && hasSteps(section));
  const inside = new Set(features.flatMap(sectionsOf));
  const isOwn = (phase: Section): boolean => inside.has(phase) || namesRecap(phase.parent?.title ?? "");
  return features.length > 2 && named.every(isOwn) ? features : [];
}

function namedPhases(candidates: readonly Section[]): Section[] {
  const labelled = candidates.filter(({ title }) => phaseLabel(title));
  // Where the others read "Phase 1: Storage", a "Phase 1 lessons" is about that phase.
  const isPlain = (section: Section): boolean =>
    /^ \p{L}[^:：–—(]{0,200}$/u.test(afterPhaseLabel(section.title)) && !sectionsOf(section).some(hasWorkBox);
  const fewArePlain = labelled.filter(isPlain).length * 2 < labelled.length;
  const all = labelled.filter((section) => !fewArePlain || !isPlain(section));
  // The parts of a design are its chapters, if only a few of them list phases.
  const parts = all.filter((section) => /^part$|部分/.test(phaseKind(section)));
  const lists = parts.filter(({ children }) => children.filter(({ title }) => phaseLabel(title)).length > 1);
  const hasChapters = lists.length > 0 && lists.length * 3 < parts.length;
  const named = outermost(all.filter((section) => !hasChapters || !parts.includes(section)));
  const unscheduled = named.filter((phase) => !isInSchedule(phase));
  return unscheduled.length > 1 ? unscheduled : named;
}

/** More open boxes than this are too much for one builder. */
const MOST_BOXES_IN_A_TASK = 30;

/** Whether a phase with boxes is one task all the same: they state results, or a part of its work has no box. */
export function isOneTask(phase: Section): boolean {
  const sections = sectionsOf(phase);
  const boxes = sections.flatMap(workBoxes).flatMap(({ line }) => line.box ?? []);
  const open = boxes.filter(({ isOpen }) => isOpen).length;
  if (open === 0) return false;
  if (sections.some((section) => namesWholeList(section.title) && hasWorkBox(section))) return false;
  if (checksItsCode(sections)) return true;
  if (open > MOST_BOXES_IN_A_TASK) return false;
  const isBareStep = (step: Section): boolean =>
    mayBeStep(step) && !saysFinished(step.title) && bodyOf(step).some(hasText) && !bodyOf(step).some(isBox);
  return areResults(boxes.map(({ title }) => title)) || (!hasWorkBox(phase) && phase.children.some(isBareStep));
}

/** Where nearly every list of boxes follows a block of code, the code is the work and the boxes test it. */
function checksItsCode(sections: readonly Section[]): boolean {
  const lists = sections.filter(hasWorkBox);
  const afterCode = lists.filter((section) => {
    const before = section.lines.slice(0, section.lines.findIndex(isBox));
    return (
      before.some(({ inside }) => inside === "a code block") &&
      !workBoxes(section).some(({ line }) => makesSomething(line.box?.title ?? ""))
    );
  });
  return afterCode.length > 1 && afterCode.length * 3 >= lists.length * 2;
}

/** A numbered subsection with no box is work, in a phase with boxes or where most of the others have them. At the top, it may be an overview. */
export function bareSteps(parent: Section): Section[] {
  const steps = trailOf(parent).length > 0 ? parent.children.filter(({ title }) => numberOf(`${title} `)) : [];
  // A phase's own "Checklist" holds all its work, so the other subsections are its design.
  if (steps.some((step) => namesWholeList(step.title) && hasWorkBox(step))) return [];
  const bare = steps.filter((step) => !sectionsOf(step).some(hasWorkBox));
  const areWork = phaseLabel(parent.title) ? bare.length < steps.length : bare.length * 2 <= steps.length;
  return areWork ? bare.filter(mayBeStep) : [];
}

function hasOwnCriteria(section: Section): boolean {
  const criteria = section.children.filter(({ title }) => namesCriteria(title));
  return section.depth > 0 && [section, ...criteria].some(({ lines }) => lines.some(isBox));
}

function workBoxes(section: Section): BoxGroup[] {
  return groupBoxes(section.lines).groups.filter((group) => isWork(group, section));
}

export function hasWorkBox(section: Section): boolean {
  return groupBoxes(section.lines).groups.some((group) => isWork(group, section));
}

export function hasOpenWork(section: Section): boolean {
  return hasWorkBox(section) && section.lines.some(({ box }) => box?.isOpen);
}

export function outermost(sections: readonly Section[]): Section[] {
  const all = new Set(sections);
  const isInner = ({ parent }: Section): boolean => Boolean(parent && (all.has(parent) || isInner(parent)));
  // A title such as "Task 7: Search" names the whole plan, when there are tasks below it.
  const [first, second] = sections;
  if (first && second && isTitle(first) && isInner(second)) all.delete(first);
  return [...all].filter((section) => !isInner(section));
}
