import { blocks } from "../../../../text/markdown.ts";
import { oneLine } from "../../../../text/text.ts";
import { nameOf, namesCriteria, plain } from "../wording.ts";
import { boxListOf, type Role, roleOf } from "./box-roles.ts";
import { type BoxGroup, checkpointsIn, groupBoxes } from "./boxes.ts";
import { contextOf, type Item, itemOfSection, itemsOfBox, openTitles } from "./items.ts";
import type { Layout } from "./layout.ts";
import { hasText, isBox, isTitle, type Line, type Section, sectionsOf, textOf, trailOf } from "./outline.ts";
import { criteriaInTable } from "./table-boxes.ts";
import { type HeadingFinder, headingFinder } from "./tracker.ts";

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
  /** The whole plan's criteria that have no box, and so say nothing once its tasks are finished. */
  listedCriteria: string[];
  summary: string[];
  verify: string[];
  /** For a line that was read as a criterion, null. For one that was passed over, the reason. */
  fates: Map<Line, string | null>;
}

/** Walks the document once, and sorts its sections and boxes into tasks, criteria, commands and background. */
export function collect(root: Section, layout: Layout): Collected {
  const found: Collected = { items: [], criteria: [], listedCriteria: [], summary: [], verify: [], fates: new Map() };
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
  const list = boxListOf(groups, section, layout);
  for (const group of groups) {
    const read = roleOf(group, section, layout, list);
    const isTracker = read === "task" && !group.body.some(hasText) && headingOf(group.line.box?.title ?? "");
    const role = isTracker ? { reason: "repeats a heading that is a task" } : read;
    if (role === "task") found.items.push(...itemsOf(group));
    else setAside(group, section, role, found);
  }
  found.criteria.push({ texts: checkpointsIn(notes), after: found.items.length, of: judgedBy(section), isBox: false });
  readPlanCriteria(section, notes, found);
  const holdsTasks = (inner: Section): boolean =>
    layout.taskSections.has(inner) || (layout.taskBoxes !== "none" && inner.lines.some(isBox));
  if (isTitle(section)) found.summary.push(section.title);
  // The notes of a section with tasks go to those tasks.
  if (trailOf(section).length === 0 || !sectionsOf(section).some(holdsTasks))
    found.summary.push(underHeadings(section, layout.taskBoxes === "none" ? section.lines : notes));
}

/** Without its headings, the text of "Rejected options" would read as an instruction. An overview needs none. */
function underHeadings(section: Section, lines: readonly Line[]): string {
  const trail = trailOf(section).map(({ title }) => oneLine(title));
  const needsName = !/^(?:overview|context|summary|goals?|background|introduction|)$/i.test(nameOf(trail.join(" ")));
  return lines.some(hasText) ? blocks(needsName && `**${trail.join(" > ")}**`, textOf(lines)) : "";
}

/** "Success metrics" and goals for a later time are left as context, since no builder can meet them. */
function holdsPlanCriteria(section: Section): boolean {
  const criteria =
    /^(?:(?:acceptance|success|done|exit|completion) criteria|definition of done|done (?:when|definition)|验收标准|完成标准)$/i;
  return (
    criteria.test(nameOf(trailOf(section)[0]?.title ?? "")) &&
    !/\b(?:month|week|quarter|long-term|business|post-launch)/i.test(section.title)
  );
}

/** The whole plan's criteria that are rows of a table, or a plain list. */
function readPlanCriteria(section: Section, notes: readonly Line[], found: Collected): void {
  for (const { row, text } of criteriaInTable(section)) {
    found.criteria.push({ texts: [text], after: found.items.length, isBox: true });
    found.fates.set(row, null);
  }
  if (!holdsPlanCriteria(section)) return;
  for (const line of notes.filter(({ inside, box }) => !inside && !box)) {
    const text = /^(?:[-*+]|\d{1,3}\.) (.{1,2000})$/.exec(line.text)?.[1];
    if (!text || /:\W{0,4}$/.test(text)) continue;
    found.listedCriteria.push(text.replace(/^[✅✔✓]\ufe0f? ?/u, ""));
    found.fates.set(line, null);
  }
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
