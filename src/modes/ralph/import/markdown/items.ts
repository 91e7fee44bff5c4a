import { blocks } from "../../../../text/markdown.ts";
import { excerpt, oneLine } from "../../../../text/text.ts";
import type { Draft } from "../reading.ts";
import { isParallel, numberOf, phaseLabel, plain, taskHeading } from "../wording.ts";
import { type BoxGroup, checkpointsIn, groupBoxes, listedCriteria } from "./boxes.ts";
import { bodyOf, isBox, type Line, type Section, textOf, trailOf } from "./outline.ts";
import { isOnlyTicked, saysFinished, saysSomeIsLeft, statesFinished, statesNotStarted } from "./progress-words.ts";
import { namesFinishedWork } from "./section-names.ts";
import { statedDependencies } from "./stated-dependencies.ts";

/** A task of a Markdown plan, finished or not, before it has its place in the graph. */
export interface Item extends Omit<Draft, "dependsOn"> {
  isOpen: boolean;
  /** The numbers by which other items refer to it. */
  labels: string[];
  /** The section that it stands in, and the headings and notes around it. */
  section: Section;
  context: string;
  /** The lines that its title and details hold. */
  lines: Line[];
  isParallel: boolean;
  stated: { labels: string[]; isComplete: boolean };
}

/** Every task of a section repeats its notes. A builder finds longer ones in the plan's file. */
export const NOTE_CHARS = 4000;

export function contextOf(section: Section): string {
  return blocks(...trailOf(section).map(ownContextOf));
}

export function ownContextOf(section: Section): string {
  return blocks(`Section: ${oneLine(section.title, 400)}`, excerpt(textOf(notesOf(section)), NOTE_CHARS));
}

/** The notes that these items carry whole. */
export function notesCarried(items: readonly Item[]): Line[] {
  const sections = new Set(items.flatMap(({ section }) => trailOf(section)));
  return [...sections].map(notesOf).flatMap((notes) => (textOf(notes).length > NOTE_CHARS ? [] : notes));
}

export function notesOf({ lines }: Section): Line[] {
  return groupBoxes(lines).notes.filter(({ text }) => !/^(?:-{3,}|={3,})$/.test(text));
}

/** A box is one task. Under a ticked one, each box that is still open is a task. */
export function itemsOfBox({ line, body, label }: BoxGroup, id: string, section: Section, around: string): Item[] {
  const { title = "", isOpen = false } = line.box ?? {};
  const context = blocks(around, label && !around.includes(label) && `Under: ${plain(label)}`);
  const item: Item = {
    ...{ id, isOpen, section, context, lines: [line, ...body] },
    title: title || textOf(body).split("\n")[0] || `The box on line ${line.number}`,
    details: textOf(body),
    acceptance: [...openTitles(body), ...checkpointsIn(body)],
    labels: [line, ...body].flatMap((each) => (isBox(each) && numberOf(each.box?.title ?? "")) || []),
    isParallel: isParallel(title),
    stated: statedDependencies([title, ...ownTexts(body)]),
  };
  if (isOpen || openTitles(body).length === 0) return [item];
  const { groups, notes } = groupBoxes(body);
  const inner = blocks(
    context,
    `Part of this item, which is ticked: ${oneLine(title, 400)}`,
    excerpt(textOf(notes), NOTE_CHARS),
  );
  return [item, ...groups.flatMap((group, index) => itemsOfBox(group, `${id}.${index + 1}`, section, inner))];
}

export function itemOfSection(section: Section, id: string, context: string): Item {
  const { title, head, parent = section } = section;
  const body = bodyOf(section);
  const open = openTitles(body);
  // Authors leave "Commit" open where they did not commit step by step.
  const onlyCommits =
    open.every((step) =>
      /^\W{0,4}(?:step \d{1,2}\W{1,4})?commit(?: (?:the |all )?(?:changes|work))?(?:\W{0,4}$| \(|\*\*)/i.test(step),
    ) && body.filter(isBox).length > open.length;
  const heading = taskHeading(title);
  const isTicked = head?.box
    ? !head.box.isOpen
    : isMarkedFinished(section) || (body.some(isBox) && !saysSomeIsLeft(title));
  return {
    ...{ id, context, section: parent, lines: [head as Line, ...body] },
    title: heading?.title ?? (plain(title) || `The heading on line ${head?.number}`),
    details: textOf(body),
    acceptance: [...open, ...listedCriteria(body), ...checkpointsIn(body)],
    isOpen: (open.length > 0 && !onlyCommits) || !isTicked,
    labels: [heading?.label ?? phaseLabel(title) ?? numberOf(`${title} `) ?? []].flat(),
    isParallel: isParallel(title),
    stated: statedDependencies([title, ...ownTexts(body)]),
  };
}

/** Where each phase starts with an icon of its own, "✅ Phase 7: Verify" is only the icon for verifying. */
function hasTickForIcon({ title, parent }: Section): boolean {
  if (!/^[✅✔]/u.test(title) || !isOnlyTicked(title)) return false;
  const icons = (parent?.children ?? [])
    .filter((other) => phaseLabel(other.title))
    .map((other) => /^\p{Extended_Pictographic}/u.exec(other.title)?.[0]);
  return (
    icons.length > 2 &&
    !/[✅✔]/u.test(icons[0] ?? "") &&
    !icons.includes(undefined) &&
    new Set(icons).size === icons.length &&
    !/[⏳🔄🚧⬜🔲🟡]/u.test(icons.join(""))
  );
}

/** By a word in its heading or by a status line, which is surer than a tick. */
export function isCalledDone({ title, lines }: Section): boolean {
  return (saysFinished(title) && !isOnlyTicked(title)) || ownTexts(lines).some(statesFinished);
}

function isMarkedFinished(section: Section): boolean {
  const { title, lines, children, parent } = section;
  if (saysSomeIsLeft(title) || ownTexts(lines).some(statesNotStarted)) return false;
  return (
    (saysFinished(title) && !hasTickForIcon(section)) ||
    namesFinishedWork(parent?.title ?? "") ||
    ownTexts(lines).some(statesFinished) ||
    (children.length > 1 &&
      children.some(isCalledDone) &&
      children.every((child) => isCalledDone(child) || /\b(?:skipped|deferred)\b/i.test(child.title)))
  );
}

/** Closes a heading's task on the word of a table, a tracker or a note. What the task itself leaves open outweighs that. */
export function markFinished(item: Item): void {
  if (!item.lines.some(({ box }) => box?.isOpen) && !saysSomeIsLeft(item.title)) item.isOpen = false;
}

/** The phase that an item stands in, or else its outermost section. */
export function phaseOf({ section }: Item): Section {
  const trail = trailOf(section);
  return trail.findLast(({ title }) => phaseLabel(title)) ?? trail[0] ?? section;
}

export function openTitles(lines: readonly Line[]): string[] {
  return lines.flatMap((line) => (isBox(line) && line.box?.isOpen ? [line.box.title] : []));
}

function ownTexts(lines: readonly Line[]): string[] {
  return lines.filter(({ inside }) => !inside).map(({ text }) => text);
}
