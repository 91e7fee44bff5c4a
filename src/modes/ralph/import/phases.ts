// Which sections of a free-form plan are its phases and steps.
import { groupBoxes, isCriterion } from "./boxes.ts";
import { bodyOf, isBox, isTitle, type Section, sectionsOf, trailOf } from "./outline.ts";
import { isInSchedule, mayBeStep, mayBeWork, namesWholeList, phaseKind } from "./section-names.ts";
import { namesCriteria, namesWork, numberOf, phaseLabel, ticketKey } from "./wording.ts";

/** "Phase 1" and the like, or else tickets, or the numbered headings under "Implementation", or else the sections that each have criteria. */
export function phasesOf(sections: readonly Section[]): Section[] {
  const candidates = sections.filter((section) => !isTitle(section) && mayBeWork(section));
  const named = outermost(candidates.filter(({ title }) => phaseLabel(title)));
  const unscheduled = named.filter((phase) => !isInSchedule(phase));
  if (named.length > 0) return ofMainKind(unscheduled.length > 1 ? unscheduled : named);
  const tickets = outermost(candidates.filter(({ title }) => ticketKey(title)));
  if (tickets.length > 1 && !sections.some(hasOpenWork)) return tickets;
  const numbered = candidates.filter(
    ({ title, parent }) => numberOf(`${title} `) && parent && !isTitle(parent) && namesWork(parent.title),
  );
  if (numbered.length > 0) return outermost(numbered);
  const judged = candidates.filter((section) => hasOwnCriteria(section) && !sectionsOf(section).some(hasWorkBox));
  return judged.length > 1 ? outermost(judged) : [];
}

/** Where "Feature 1" holds the work and "Phase A" only orders it, the kind with far less text is no task. */
function ofMainKind(phases: readonly Section[]): Section[] {
  const sizes = new Map<string, number>();
  for (const phase of phases) sizes.set(phaseKind(phase), (sizes.get(phaseKind(phase)) ?? 0) + bodyOf(phase).length);
  const most = Math.max(...sizes.values());
  const onlyOrders = (phase: Section): boolean =>
    (sizes.get(phaseKind(phase)) ?? 0) < most / 2 &&
    /\b(?:order|timeline|schedule|sequence)\b/i.test(phase.parent?.title ?? "");
  return phases.filter((phase) => !onlyOrders(phase));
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

export function hasWorkBox(section: Section): boolean {
  return groupBoxes(section.lines).groups.some((group) => !isCriterion(group, section));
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
