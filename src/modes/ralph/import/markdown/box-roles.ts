// Whether a box outside every task's heading is a task, a criterion or left out.

import { areResults, makesSomething } from "../sentences.ts";
import {
  isPutOff,
  labelOf,
  namesClosingList,
  namesCriteria,
  namesOtherTime,
  numberOf,
  phaseLabel,
  plain,
} from "../wording.ts";
import { whyAside } from "./asides.ts";
import { type BoxGroup, isCriterion } from "./boxes.ts";
import { type Layout, SPEC_KIT } from "./layout.ts";
import { bodyOf, hasText, isBox, type Section, sectionsOf, trailOf } from "./outline.ts";
import {
  isInSchedule,
  namesChecks,
  namesKindOfWork,
  namesNextSteps,
  namesRecap,
  namesWorkList,
} from "./section-names.ts";

export type Role = "task" | "criterion" | { reason: string };

/** What holds for all the boxes of one section. */
export interface BoxList {
  areResults: boolean;
  /** Why they only repeat the phases, if they do. */
  repeat?: string;
}

export function boxListOf(groups: readonly BoxGroup[], section: Section, layout: Layout): BoxList {
  const boxes = groups.flatMap(({ line }) => line.box ?? []);
  return {
    areResults: areResults(boxes.map(({ title }) => title)),
    repeat: boxes.some(({ isOpen }) => isOpen) ? whyRepeat(section, layout) : undefined,
  };
}

export function roleOf(group: BoxGroup, section: Section, layout: Layout, list: BoxList): Role {
  const { format, taskBoxes } = layout;
  const { title = "", isOpen } = group.line.box ?? {};
  const headings = trailOf(section).map(({ title }) => title);
  const reason = isOpen && (whyNotWanted(group, section) ?? list.repeat);
  if (reason) return { reason };
  if (taskBoxes === "all" || (taskBoxes === "work" && numberOf(title))) return "task";
  if (format === SPEC_KIT && checksTaskList(title, headings)) return { reason: "a check of the task list itself" };
  if (isCriterion(group, section)) return "criterion";
  if (isWorkBesideHeadings(section, layout)) return "task";
  if (!headings.some(phaseLabel) && judgesTheWork(headings, layout, list)) return "criterion";
  return taskBoxes === "work" ? "task" : roleBesideHeadings(title, headings);
}

/** Where the work is laid out by phase or by number, a closing list of boxes judges it, and so does a list of results. */
function judgesTheWork(headings: readonly string[], layout: Layout, list: BoxList): boolean {
  const { format, taskBoxes, taskSections, hasListedSteps, hasOpenPhases } = layout;
  const isClosing = headings.some((title) => namesClosingList(title) || namesChecks(title));
  if (isClosing && (taskSections.size > 0 || hasListedSteps || format === SPEC_KIT)) return true;
  const hasOtherWork = hasOpenPhases || taskBoxes === "none" || format === SPEC_KIT;
  return Boolean(hasOtherWork) && list.areResults && !headings.some(namesWorkList);
}

/** Spec Kit's template ends with checks of `tasks.md`. Authors add checks of the product under the same heading. */
function checksTaskList(title: string, headings: readonly string[]): boolean {
  return (
    headings.some((heading) => /^(?:task )?validation checklist/i.test(plain(heading))) &&
    /\btasks?\b|\[P\]|\bT\d{3}|\b(?:contracts|entities|user stor|file paths?|dependencies|parallel|TDD)|\b(?:have|has) (?:\w{1,16} ){0,2}tests?\b|(?:before|precede) implementation/i.test(
      title,
    )
  );
}

/** Where the tasks are headings, a box in a list of tasks only tracks them. Any other is more work, or a check of it all. */
function roleBesideHeadings(title: string, headings: readonly string[]): Role {
  const tracks = (heading: string): boolean =>
    namesWorkList(heading) || namesRecap(heading) || namesNextSteps(heading) || Boolean(phaseLabel(heading));
  if (headings.length === 0 || headings.some(tracks) || labelOf(title))
    return { reason: "outside every task's section" };
  return makesSomething(title) ? "task" : "criterion";
}

/** Under "Documentation tasks" or the like, where the plan's task headings are elsewhere. */
function isWorkBesideHeadings(section: Section, { taskBoxes, taskSections }: Layout): boolean {
  const isOwnWork = (outer: Section): boolean =>
    namesKindOfWork(outer.title) && !sectionsOf(outer).some((inner) => taskSections.has(inner));
  return taskBoxes === "none" && trailOf(section).some(isOwnWork);
}

function whyNotWanted(group: BoxGroup, section: Section): string | undefined {
  const title = group.line.box?.title ?? "";
  const opensStruck = /^(?:\S{1,12} )?(?:\[[^\]]{1,20}\] ){0,4}(?:\W{0,2}[A-Z]{4,12}\W{0,3} )?~~/.test(title);
  if (opensStruck && /~~(?:$|\s?[(–—-])/.test(title)) return "struck out";
  if (isPutOff(title)) return "marked as put off";
  if (isOnlyParent(group)) return "every sub-item of it is ticked";
  const otherTime = trailOf(section).find(({ title }) => namesOtherTime(title));
  return otherTime ? `under "${otherTime.title}"` : whyAside(title, group.label, section);
}

/** In Kiro, "2." with no text of its own is only the name of 2.1 and 2.2. */
function isOnlyParent({ line, body }: BoxGroup): boolean {
  const number = numberOf(line.box?.title ?? "");
  const first = body.find(hasText);
  return Boolean(
    first && numberOf(first.box?.title ?? "")?.startsWith(`${number}.`) && !body.some(({ box }) => box?.isOpen),
  );
}

const MOST_IN_A_SUMMARY = 20;

function whyRepeat(section: Section, { hasOpenPhases, phaseLines = 0 }: Layout): string | undefined {
  if (!hasOpenPhases) return undefined;
  if (isInSchedule(section)) return "a schedule, beside phases that are still open";
  const headings = trailOf(section).map(({ title }) => title);
  if (headings.some(phaseLabel)) return undefined;
  // A list that is longer than the phases is no summary of them.
  if (bodyOf(trailOf(section)[0] ?? section).filter(isBox).length > Math.max(phaseLines, MOST_IN_A_SUMMARY))
    return undefined;
  if (headings.some(namesNextSteps)) return "a list of next steps, beside phases that are still open";
  const isRecap =
    headings.some(namesRecap) && !headings.some((title) => namesCriteria(title) || namesClosingList(title));
  return isRecap ? "a summary, beside phases that are still open" : undefined;
}
