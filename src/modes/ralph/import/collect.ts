import { type BoxGroup, checkpointsIn, groupBoxes, isCriterion } from "./boxes.ts";
import { contextOf, type Item, itemOfSection, itemsOfBox, openTitles } from "./items.ts";
import { type Layout, SPEC_KIT } from "./layout.ts";
import { hasText, isBox, isTitle, type Line, type Section, sectionsOf, textOf, trailOf } from "./outline.ts";
import { isInSchedule, namesChecks, namesKindOfWork, namesNextSteps, namesSignOff } from "./section-names.ts";
import { type HeadingFinder, headingFinder } from "./tracker.ts";
import { isPutOff, namesClosingList, namesCriteria, namesOtherTime, numberOf, phaseLabel, plain } from "./wording.ts";

/** What must hold after the first `after` items, and the section whose work it judges, if not the whole plan's. */
export interface Criterion {
  texts: string[];
  after: number;
  of?: Section;
  /** A sentence with no box says nothing once its section is finished. */
  isBox: boolean;
}

export interface Collected {
  items: Item[];
  criteria: Criterion[];
  summary: string[];
  verify: string[];
  /** For a line that was read as a criterion, null. For one that was passed over, the reason. */
  fates: Map<Line, string | null>;
}

/** Walks the document once, and sorts its sections and boxes into tasks, criteria, commands and background. */
export function collect(root: Section, layout: Layout): Collected {
  const found: Collected = { items: [], criteria: [], summary: [], verify: [], fates: new Map() };
  const headingOf = headingFinder(layout.taskSections);
  let count = 0;
  const nextId = (): string => `task-${++count}`;
  const visit = (section: Section, around: () => string): void => {
    if (layout.taskSections.has(section)) {
      found.items.push(itemOfSection(section, nextId(), around()));
      return;
    }
    let known: string | undefined;
    const context = (): string => (known ??= contextOf(section));
    if (/^validation commands?$/i.test(plain(section.title))) readCommands(section.lines, found);
    else readSection(section, layout, headingOf, found, (group) => itemsOfBox(group, nextId(), section, context()));
    for (const child of section.children) visit(child, context);
  };
  visit(root, () => "");
  return found;
}

function readSection(
  section: Section,
  layout: Layout,
  headingOf: HeadingFinder,
  found: Collected,
  itemsOf: (group: BoxGroup) => Item[],
): void {
  const { groups, notes } = groupBoxes(section.lines);
  for (const group of groups) {
    const read = roleOf(group, section, layout);
    const isTracker = read === "task" && !group.body.some(hasText) && headingOf(group.line.box?.title ?? "");
    const role = isTracker ? { reason: "repeats a heading that is a task" } : read;
    if (role === "task") found.items.push(...itemsOf(group));
    else setAside(group, section, role, found);
  }
  found.criteria.push({ texts: checkpointsIn(notes), after: found.items.length, of: judgedBy(section), isBox: false });
  const holdsTasks = (inner: Section): boolean =>
    layout.taskSections.has(inner) || (layout.taskBoxes !== "none" && inner.lines.some(isBox));
  if (isTitle(section)) found.summary.push(section.title);
  // The notes of a section with tasks go to those tasks.
  if (trailOf(section).length === 0 || !sectionsOf(section).some(holdsTasks))
    found.summary.push(textOf(layout.taskBoxes === "none" ? section.lines : notes));
}

type Role = "task" | "criterion" | { reason: string };

function roleOf(group: BoxGroup, section: Section, layout: Layout): Role {
  const { format, taskBoxes, taskSections, hasListedSteps } = layout;
  const { title = "", isOpen } = group.line.box ?? {};
  const headings = trailOf(section).map(({ title }) => title);
  const reason = isOpen && whyNotWanted(title, section, layout);
  if (reason) return { reason };
  if (taskBoxes === "all" || (taskBoxes === "work" && numberOf(title))) return "task";
  if (format === SPEC_KIT && headings.some((heading) => /^(?:task )?validation checklist/i.test(plain(heading))))
    return { reason: "a check of the task list itself" };
  if (isCriterion(group, section)) return "criterion";
  if (isWorkBesideHeadings(section, layout)) return "task";
  // Where the work is laid out by phase or by number, a closing list of boxes judges it.
  const isClosing =
    !headings.some(phaseLabel) && headings.some((title) => namesClosingList(title) || namesChecks(title));
  if (isClosing && (taskSections.size > 0 || hasListedSteps || format === SPEC_KIT)) return "criterion";
  return taskBoxes === "work" ? "task" : { reason: "outside every task's section" };
}

/** Under "Documentation tasks" or the like, where the plan's task headings are elsewhere. */
function isWorkBesideHeadings(section: Section, { taskBoxes, taskSections }: Layout): boolean {
  const isOwnWork = (outer: Section): boolean =>
    namesKindOfWork(outer.title) && !sectionsOf(outer).some((inner) => taskSections.has(inner));
  return taskBoxes === "none" && trailOf(section).some(isOwnWork);
}

function whyNotWanted(title: string, section: Section, { hasOpenPhases }: Layout): string | undefined {
  const headings = trailOf(section).map(({ title }) => title);
  if (/^(?:\S{1,12} )?(?:\W{0,2}[A-Z]{4,12}\W{0,3} )?~~/.test(title) && /~~(?:$|\s?[(–—-])/.test(title))
    return "struck out";
  if (isPutOff(title)) return "marked as put off";
  if (hasOpenPhases && isInSchedule(section)) return "a schedule, beside phases that are still open";
  if (hasOpenPhases && !headings.some(phaseLabel)) {
    if (headings.some(namesNextSteps)) return "a list of next steps, beside phases that are still open";
    if (headings.some(namesSignOff)) return "a sign-off, which people give";
  }
  const otherTime = headings.find(namesOtherTime);
  return otherTime && `under "${otherTime}"`;
}

function setAside({ line, body }: BoxGroup, section: Section, role: Exclude<Role, "task">, found: Collected): void {
  const lines = [line, ...body];
  for (const each of lines.filter(({ inside }) => !inside))
    found.fates.set(each, role === "criterion" ? null : role.reason);
  if (role === "criterion")
    found.criteria.push({ texts: openTitles(lines), after: found.items.length, of: judgedBy(section), isBox: true });
}

function judgedBy(section: Section): Section | undefined {
  return trailOf(section).findLast(({ title }) => !namesCriteria(title));
}

function readCommands(lines: readonly Line[], found: Collected): void {
  const script = lines.filter(({ inside, text }) => inside === "a code block" && !/^\s{0,16}(?:```|~~~)/.test(text));
  for (const line of lines.filter(({ inside, box }) => inside === "a code block" && !box)) found.fates.set(line, null);
  const commands = new Map<number, string>();
  let pending = "";
  for (const { text, number } of script) {
    pending += text.endsWith("\\") ? `${text.slice(0, -1)} ` : text;
    if (text.endsWith("\\")) continue;
    commands.set(number, pending.trim().replace(/^\$ /, ""));
    pending = "";
  }
  for (const line of lines.filter(({ inside }) => !inside)) {
    const item = line.box?.title ?? /^ ?(?:[-*+]|\d{1,9}[.)])\s(.*)/.exec(line.text)?.[1];
    if (item === undefined) continue;
    commands.set(line.number, (item.split("`").length > 2 ? (item.split("`")[1] as string) : item).trim());
    found.fates.set(line, null);
  }
  const inOrder = [...commands].sort(([a], [b]) => a - b).map(([, command]) => command);
  found.verify.push(...inOrder.filter((command) => command && !command.startsWith("#")));
}
