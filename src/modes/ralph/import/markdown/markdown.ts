import { LIMITS } from "../../../../core/limits.ts";
import { blocks } from "../../../../text/markdown.ts";
import { oneLine } from "../../../../text/text.ts";
import { type Account, type Draft, idMaker, type LeftOut, planOf, sizeProblem, type Translated } from "../reading.ts";
import { numberOf, onlyVerifies } from "../wording.ts";
import { type Collected, collect } from "./collect.ts";
import { contextSections, sectionEntry } from "./context-sections.ts";
import { graphOf } from "./graph.ts";
import { type Item, notesCarried } from "./items.ts";
import { joinTestsToCode } from "./join-items.ts";
import { SPEC_KIT } from "./layout.ts";
import { formatRanges } from "./line-ranges.ts";
import { looseWork, looseWorkText } from "./loose-work.ts";
import { type Line, type Section, trailOf, withHeading } from "./outline.ts";
import { sectionsLeftOut } from "./sections-left-out.ts";
import { tickStaleBoxes } from "./stale-boxes.ts";
import { applyStatusNotes, closedProblem } from "./status-notes.ts";
import { applyStatusTable } from "./status-table.ts";
import { structureOf } from "./structure.ts";
import { applyTracker } from "./tracker.ts";

/** The plan in a Markdown file, or undefined if it lists no task. */
export function readMarkdown(lines: readonly Line[]): Translated | undefined {
  const stale = tickStaleBoxes(lines);
  const structure = structureOf(lines);
  if (!structure) return undefined;
  const { root, layout } = structure;
  const found = collect(root, layout);
  if (found.items.length === 0 && found.fates.size === 0) return undefined;
  const closed = found.items.some(({ isOpen }) => isOpen) && closedProblem(root);
  if (closed) return { problems: [closed], mayBeMisread: true };
  const onlyInTable = applyStatusTable(lines, found.items, layout);
  applyTracker(lines, found.items, layout.taskSections);
  const remarks = applyStatusNotes(root, found.items);
  const open = found.items.filter(({ isOpen }) => isOpen);
  const isFreeForm = layout.format.startsWith("Markdown");
  const loose = isFreeForm && open.length > 0 ? looseWork(root, linesAccountedFor(found, []), found.items) : [];
  const unread = sectionsLeftOut(structure, found).filter(
    ({ section }) => !trailOf(section).some((outer) => loose.includes(outer)),
  );
  const sections = unread.map(({ section, reason }) => ({ item: sectionEntry(section), reason }));
  const account = {
    format: layout.format,
    skipped: found.items.length - open.length,
    leftOut: [...stale, ...boxesLeftOut(lines, open, found.fates), ...onlyInTable, ...sections],
    contextOnly: contextSections(root, linesAccountedFor(found, [...loose, ...unread.map(({ section }) => section)])),
    changes: remarks,
  };
  // A task to meet the open criteria would hide that the work itself was not read. A tool makes a box of all its work.
  if (open.length === 0 && sections.length > 0 && isFreeForm)
    return {
      problems: [sizeProblem(0, { ...account, leftOut: [...new Set([...sections, ...account.leftOut])] }) as string],
      hasNoTasks: true,
      mayBeMisread: true,
    };
  if (open.length > LIMITS.tasks) return { problems: [sizeProblem(open.length, account) as string] };
  return planFrom(found, loose, account);
}

/** Turns the items into tasks with their criteria, joins and order. The last task takes the `loose` work. */
function planFrom(found: Collected, loose: readonly Section[], account: Account): Translated {
  const isSpecKit = account.format === SPEC_KIT;
  if (isSpecKit) useOwnIds(found.items);
  const boxed = placeCriteria(found);
  const { items, changes } = joinTestsToCode(found.items);
  const drafts = [...graphOf(items, !isSpecKit)].map(([item, after]) => draftOf(item, after));
  const criteria = drafts.length + boxed.length > 0 ? [...boxed, ...found.listedCriteria] : [];
  if (drafts.length === 0 && criteria.length > 0) drafts.push({ ...REMAINDER, acceptance: criteria });
  const last = drafts.at(-1);
  const taskLines = new Map(items.filter(({ isOpen }) => isOpen).map(({ id, lines }) => [id, lines]));
  if (last && loose.length > 0) {
    last.details = blocks(last.details, looseWorkText(loose));
    taskLines.set(last.id, [...(taskLines.get(last.id) ?? []), ...loose.flatMap(withHeading)]);
    const names = loose.map(({ head, title }) => `${oneLine(title, 40)} (line ${head?.number})`);
    changes.push(`${last.id} also has the work under: ${names.join("; ")}`);
  }
  const whole = { summary: blocks(...found.summary), verify: found.verify, criteria };
  const read = planOf(whole, drafts, {
    ...account,
    changes: [...account.changes, ...changes],
    taskLines: Object.fromEntries([...taskLines].map(([id, lines]) => [id, formatRanges(lines)])),
  });
  return "problems" in read ? { ...read, mayBeMisread: true } : read;
}

/** The lines that the approval screen counts in some other way: as tasks, finished items, criteria or left out. */
function linesAccountedFor({ items, fates }: Collected, others: readonly Section[]): Set<Line> {
  return new Set([
    ...items.flatMap(({ lines }) => lines),
    ...notesCarried(items.filter(({ isOpen }) => isOpen)),
    ...[...fates.keys()].filter((line) => fates.get(line) === null || line.box?.isOpen),
    ...others.flatMap(withHeading),
  ]);
}

const REMAINDER: Draft = {
  id: "criteria",
  title: "Meet the criteria that are still open",
  details: "Every task of the plan is ticked, but these criteria are not. Check each, and fix what does not hold.",
  acceptance: [],
  dependsOn: [],
  mayChangeNothing: true,
};

/** Every open box that is neither in a task nor a criterion. This is what keeps a wrong guess from losing work in silence. */
export function boxesLeftOut(
  lines: readonly Line[],
  open: readonly Item[] = [],
  fates: Collected["fates"] = new Map(),
): LeftOut[] {
  const taken = new Set(open.flatMap((item) => item.lines));
  return lines
    .filter((line) => line.box?.isOpen && !taken.has(line) && fates.get(line) !== null)
    .map((line) => ({
      item: `line ${line.number}: ${oneLine(line.box?.title ?? "")}`,
      reason: fates.get(line) ?? (line.inside ? `in ${line.inside}` : "outside every task's section"),
    }));
}

function useOwnIds(items: readonly Item[]): void {
  const idFor = idMaker();
  for (const item of items) {
    const number = numberOf(item.title);
    const own = number?.startsWith("T") ? number : undefined;
    item.id = idFor(own ?? item.id);
    if (!own) continue;
    const rest = item.title.slice(item.title.indexOf(own) + own.length).replace(/^[*_`\]:.]{0,4}/, "");
    item.title = rest.replace("[P]", "").trim() || own;
  }
}

/** A section's criteria go to its last task. Returns those that no one task can meet, which are the whole plan's. */
function placeCriteria({ items, criteria }: Collected): string[] {
  const open = new Set(items.filter(({ isOpen }) => isOpen));
  const indexes = [...open].map((item) => items.indexOf(item));
  return criteria.flatMap(({ texts, after, of, isBox }) => {
    if (texts.length === 0) return [];
    const [before, last] = [-2, -1].map((back) => items[indexes.filter((index) => index < after).at(back) ?? -1]);
    if (!of || !last || !trailOf(last.section).includes(of)) return isBox ? texts : [];
    if (last.isParallel && before?.isParallel && before.section === last.section) return texts;
    last.acceptance.push(...texts);
    return [];
  });
}

function draftOf(
  { id, title, details, context, acceptance, red, mayChangeNothing }: Item,
  after: readonly Item[],
): Draft {
  return {
    ...{ id, title, acceptance, details: blocks(details, context), dependsOn: after.map((other) => other.id) },
    ...(red && { red }),
    ...((mayChangeNothing || onlyVerifies(title)) && { mayChangeNothing: true }),
  };
}
