// What a heading says of its section's place in a free-form plan.
import { type Section, trailOf } from "./outline.ts";
import { namesCriteria, namesDesign, namesOtherTime, phaseLabel, plain } from "./wording.ts";

const TASK_LIST =
  /^(?:implementation )?(?:tasks?|to-?do|progress)(?: list| checklist| tracking)?$|^implementation checklist$/i;
const WORK_LIST =
  /^(?:(?:detailed|proposed|required|planned|remaining|code|implementation|execution|migration|development|action) ){0,2}(?:steps|tasks?|changes|plan|work|items|to-?dos?|slices|phases|roadmap)(?: breakdown| list| required| needed)?$|^implementation(?: order| sequence)?$|^(?:build|work|execution) order$|^files to (?:change|modify|create)\b|^(?:实[施现]|开发)(?:步骤|计划|顺序)$|任务(?:分配|列表|分解|拆分)$|^実装(?:手順|順序)$/i;

/** Without the number before it and the remark after it. */
function nameOf(title: string): string {
  return plain(
    plain(title).replace(/^(?:[\d.]{1,8} |[一二三四五六七八九十]{1,3}、)| ?[(（][^()（）]{0,80}[)）]$/g, ""),
  );
}

export function namesTaskList(title: string): boolean {
  return TASK_LIST.test(plain(title));
}

/** "Proposed changes", "Implementation steps" and the like: what is under it is the work itself. */
export function namesWorkList(title: string): boolean {
  return WORK_LIST.test(nameOf(title));
}

export function namesNextSteps(title: string): boolean {
  return /^(?:immediate |recommended )?next (?:immediate )?(?:steps?|actions?)\b|^immediate actions?\b|^下一步/i.test(
    nameOf(title),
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
  return !trailOf(section).some(({ title }) => namesOtherTime(title) || namesCriteria(title) || namesDesign(title));
}

/** For a section that only its place among others marks as work. */
export function mayBeStep(section: Section): boolean {
  const background = /^(?:overview|summary|goals?|objectives?|background|context|scope|notes|risks|rationale)$/i;
  return mayBeWork(section) && !background.test(nameOf(section.title));
}
