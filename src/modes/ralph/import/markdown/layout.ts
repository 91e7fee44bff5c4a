import { namesClosingList, numberOf, phaseLabel, taskHeading } from "../wording.ts";
import { bodyOf, boxesIn, hasText, isBox, isTitle, type Line, type Section, sectionsOf, trailOf } from "./outline.ts";
import { bareSteps, hasOpenWork, hasWorkBox, isOneTask, outermost, phasesOf } from "./phases.ts";
import { saysFinished } from "./progress-words.ts";
import { repeatsAmong, withoutWork } from "./repeats.ts";
import { isInSchedule, namesChecks, namesNextSteps, namesTaskList, phaseKind } from "./section-names.ts";
import { sideWork } from "./side-work.ts";

/** Where the tasks of a Markdown plan are. */
export interface Layout {
  format: string;
  /** The sections that are one task each. */
  taskSections: ReadonlySet<Section>;
  /** Which boxes outside those sections are tasks. */
  taskBoxes: "none" | "work" | "all";
  /** Phases with no box, in a plan whose tool makes a box of every task. */
  barePhases: Section[];
  /** Set where the tasks are a numbered list with no boxes of its own. */
  hasListedSteps?: true;
  /** Whether two or more phases have work left, so that a schedule or a list of next steps only repeats it. */
  hasOpenPhases?: boolean;
  /** How many lines of text the phases have in all. */
  phaseLines?: number;
}

export const SPEC_KIT = "Spec Kit";

export function layoutOf(root: Section): Layout {
  const sections = sectionsOf(root);
  const lines = bodyOf(root);
  const numbers = lines.filter(isBox).map((line) => (line.heading ? "" : (numberOf(line.box?.title ?? "") ?? "")));
  const headed = taskHeadingsOf(sections);
  const named = phasesOf(sections);
  const repeats = repeatsAmong(named, new Set(headed));
  const phases = named.filter((phase) => !repeats.includes(phase));
  // A few numbered boxes outside all the phases refer to the work, and are not a tool's list of it.
  const areFew = numbers.filter(Boolean).length < phases.length && !phases.flatMap(bodyOf).some(isNumberedBox);
  const tool = areFew ? undefined : toolOf(lines, numbers, headed.length);
  const empty = withoutDividers(withoutWork(phases, new Set(headed)), [...headed, ...phases]);
  if (headed.length > 0 && tool !== SPEC_KIT) {
    const isSuperpowers = lines.some(({ text }) => /superpowers:|^(?:- \[.\] )?\*\*Step 1\b/.test(text));
    const format = isSuperpowers ? "superpowers" : "Markdown with task headings";
    return { format, taskSections: new Set([...headed, ...empty]), taskBoxes: "none", barePhases: [] };
  }
  if (tool) return { format: tool, taskSections: new Set(), taskBoxes: "work", barePhases: empty };
  return freeFormLayout(root, phases, empty);
}

function taskHeadingsOf(sections: readonly Section[]): Section[] {
  const namesWholePlan = (section: Section): boolean =>
    isTitle(section) && section.children.filter(hasWorkBox).length > 1;
  const headed = outermost(
    sections.filter((section) => (taskHeading(section.title) || section.head?.box) && !namesWholePlan(section)),
  );
  // An edit may leave a task in twice, and the later one is the newer.
  const keyOf = (section: Section): string =>
    trailOf(section)
      .map(({ title }) => title)
      .join("\n");
  const latest = new Map(headed.map((section) => [keyOf(section), section]));
  return headed.filter((section) => section.head?.box || latest.get(keyOf(section)) === section);
}

/** "Part 1" with nothing under it, right before a task of another kind, only divides the tasks. */
function withoutDividers(empty: readonly Section[], all: readonly Section[]): Section[] {
  const tasks = new Set(all);
  return empty.filter((section) => {
    if (bodyOf(section).some(hasText)) return true;
    const siblings = section.parent?.children ?? [];
    const next = siblings[siblings.indexOf(section) + 1];
    return !next || !tasks.has(next) || phaseKind(next) === phaseKind(section);
  });
}

/** `empty` are the phases with no box of work. */
function freeFormLayout(root: Section, phases: readonly Section[], empty: Section[]): Layout {
  const sections = sectionsOf(root);
  const hasWork = sections.some(hasWorkBox);
  // Beside a checklist of their own, phases with no box are its background.
  const phasesAreBare = !phases.some((phase) => bodyOf(phase).some(isBox));
  const isOwnList = (section: Section): boolean =>
    section.lines.filter(isBox).length > phases.length &&
    !trailOf(section).some(({ title }) => namesClosingList(title) || namesChecks(title) || namesNextSteps(title));
  const isTaskList = (section: Section): boolean =>
    hasWorkBox(section) &&
    !onlyNamesPhases(section) &&
    (trailOf(section).some(({ title }) => namesTaskList(title)) || (phasesAreBare && isOwnList(section)));
  const isBackground = !phases.some((phase) => sectionsOf(phase).some(hasWorkBox)) && sections.some(isTaskList);
  const isOpen = (phase: Section): boolean =>
    sectionsOf(phase).some(hasOpenWork) || (!isBackground && empty.includes(phase) && !saysFinished(phase.title));
  const hasOpenPhases = phases.filter((phase) => isOpen(phase) && !isInSchedule(phase)).length > 1;
  const taskSections = new Set(
    outermost([
      ...(isBackground ? [] : empty),
      ...phases.filter(isOneTask),
      ...sections.flatMap(bareSteps),
      ...(hasOpenPhases ? sideWork(root, phases) : []),
    ]),
  );
  const size = { hasOpenPhases, phaseLines: phases.flatMap(bodyOf).filter(hasText).length };
  if (taskSections.size === 0)
    return {
      format: "Markdown checklist",
      taskSections,
      taskBoxes: hasWork ? "work" : "all",
      barePhases: empty,
      ...size,
    };
  return { format: "Markdown phases", taskSections, taskBoxes: "work", barePhases: isBackground ? empty : [], ...size };
}

/** A list of open boxes that mostly read "Phase 1: …" adds nothing to the phases. With ticks, it says what is left. */
function onlyNamesPhases({ lines }: Section): boolean {
  const boxes = boxesIn(lines);
  const named = boxes.filter(({ title }) => phaseLabel(title));
  return named.length * 2 > boxes.length && named.every(({ isOpen }) => isOpen);
}

function isNumberedBox(line: Line): boolean {
  return isBox(line) && Boolean(numberOf(line.box?.title ?? ""));
}

function toolOf(lines: readonly Line[], numbers: readonly string[], taskHeadings: number): string | undefined {
  const having = (pattern: RegExp): number => numbers.filter((number) => pattern.test(number)).length;
  if (having(/^T/) > taskHeadings) return SPEC_KIT;
  if (having(/^\d/) === 0) return undefined;
  if (lines.some(({ text }) => /^\W{0,12}_Requirements?:/.test(text)) || (having(/^\d+$/) > 0 && having(/\./) > 0))
    return "Kiro";
  return having(/\./) > 0 ? "OpenSpec" : undefined;
}
