// What a heading says of its section's place in a free-form plan.

import { nameOf, namesCriteria, namesDesign, namesOtherTime, phaseLabel, plain } from "../wording.ts";
import { namesAside } from "./asides.ts";
import { isTitle, type Section, trailOf } from "./outline.ts";

const TASK_LIST =
  /^(?:implementation )?(?:tasks?|to-?do|progress)(?: list| checklist| tracking)?$|^(?:master |detailed |full )?(?:implementation|tasks?|development|execution) checklist$/i;
const WORK_LIST =
  /^(?:(?:detailed|proposed|required|planned|remaining|code|implementation|execution|migration|development|action) ){0,2}(?:steps|tasks?|changes|plan|work|items|to-?dos?|slices|phases|roadmap)(?: breakdown| list| required| needed| at a glance)?$|^implementation(?: order| sequence)?$|^(?:build|work|execution) order$|^files to (?:change|modify|create)\b|^(?:实[施现]|开发)(?:步骤|计划|顺序)$|任务(?:分配|列表|分解|拆分)$|^実装(?:手順|順序)$/i;

export function namesTaskList(title: string): boolean {
  return TASK_LIST.test(plain(title));
}

/** "Proposed changes", "Implementation steps" and the like: what is under it is the work itself. */
export function namesWorkList(title: string): boolean {
  return WORK_LIST.test(nameOf(title));
}

/** A bare "Checklist" or "Tasks", unlike "Testing checklist", is about all the work of the section that it is in. */
export function namesWholeList(title: string): boolean {
  return namesTaskList(nameOf(title)) || /^(?:checklist|체크리스트|チェックリスト|任务清单)$/i.test(nameOf(title));
}

/** "Documentation tasks" and the like: one kind of work, and no overview of all of it. */
export function namesKindOfWork(title: string): boolean {
  const name = nameOf(title);
  return (
    /^(?:[\p{L}&/-]{1,20} ){1,3}(?:tasks|work|to-?dos?)$/iu.test(name) &&
    !/^(?:implementation|all|summary|overview|list|related)\b/i.test(name)
  );
}

export function namesNextSteps(title: string): boolean {
  const pattern =
    /^(?:immediate |recommended )?next (?:immediate )?(?:steps?|actions?)\b|^immediate actions?\b|^下一步/i;
  // A heading in another language may give the English in brackets.
  return [nameOf(title), /\(([^()]{1,80})\)$/.exec(title)?.[1] ?? ""].some((name) => pattern.test(name));
}

/** Whether a section is in a week or a day under "Timeline", "Next steps" or the like. */
export function isInSchedule(section: Section): boolean {
  return trailOf(section).some(
    ({ title, parent }) =>
      /^(?:week|day)s? \d/i.test(plain(title)) &&
      parent &&
      !isTitle(parent) &&
      (namesNextSteps(parent.title) || /\b(?:timeline|schedule)\b/i.test(parent.title)),
  );
}

/** "Timeline", "Execution summary" and the like: it says again what is written in full elsewhere. */
export function namesRecap(title: string): boolean {
  return (
    !phaseLabel(title) &&
    /\b(?:timeline|schedule|summary|status|(?<!in[ -])progress|tracking|order|sequence|priority|overview|milestones|quick wins)\b/i.test(
      title,
    )
  );
}

/** A list of things to test or confirm. A bare "Checklist" may as well be the work. */
export function namesChecks(title: string): boolean {
  return (
    !phaseLabel(title) &&
    /\b(?:testing|test plan|qa|readiness|validation|verification)\b|检查清单|验证|测试|検証/i.test(nameOf(title))
  );
}

export function namesFinishedWork(title: string): boolean {
  return /^(?:already )?(?:done|completed|finished)(?: (?:phases|work|tasks|steps|milestones))?$/i.test(nameOf(title));
}

export function phaseKind({ title }: Section): string {
  return /\p{L}{1,12}/u.exec(plain(title).toLowerCase())?.[0] ?? "";
}

/** "Phase 2" and "Step 2" are two things, but an overview's "Phase 2" is the phase itself. */
export function phaseName(section: Section): string {
  const label = phaseLabel(section.title);
  return label ? `${phaseKind(section)} ${label}` : section.title;
}

export function mayBeWork(section: Section): boolean {
  return !trailOf(section).some(
    ({ title }) =>
      namesOtherTime(title) ||
      (namesCriteria(title) && !namesWholeList(title)) ||
      namesDesign(title) ||
      namesAside(title),
  );
}

/** For a section that only its place among others marks as work. */
export function mayBeStep(section: Section): boolean {
  const background =
    /\b(?:overview|summary|goals?|objectives?|background|context|scope|notes|risks|rationale|purpose|status|priority|estimates?|effort|duration|timeline|dependencies|prerequisites|references|lessons learned)$|^(?:why|目标|概述)/i;
  return mayBeWork(section) && !background.test(nameOf(section.title));
}
