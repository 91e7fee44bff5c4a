import { count, oneLine, someOf, unique } from "../../../text/text.ts";
import { BEFORE_TITLE, OPENING, saidIn, sectionEntry } from "../import/markdown/context-sections.ts";
import { notesOf } from "../import/markdown/items.ts";
import { formatRanges, runsOf } from "../import/markdown/line-ranges.ts";
import { hasText, type Line, sectionsOf } from "../import/markdown/outline.ts";
import type { LeftOut } from "../import/reading.ts";
import { type PlanSource, totalsOf } from "../import/source.ts";
import type { Plan, Task } from "../plan.ts";
import type { Addition, Corrections } from "./corrections.ts";
import type { PlanText } from "./plan-text.ts";
import type { Reading } from "./reading.ts";

/** A task, and the lines of a Markdown file that it holds. */
export interface Entry {
  task: Task;
  lines: Line[];
}

interface Corrected {
  plan: Plan;
  entries: readonly Entry[];
  dropped: readonly (Entry & { reason: string })[];
  criterionLines: readonly Line[];
}

/**
 * Brings the account of a reading up to date. Kapi works it out from lines and never takes the proofreader's word, so
 * that no correction can lose work in silence.
 */
export function correctedSource(
  { source, plan: firstPlan }: Reading,
  file: PlanText,
  { summary, add, criteria, drop, dropCriteria }: Corrections,
  { plan, entries, dropped, criterionLines }: Corrected,
): PlanSource {
  const taken = new Set([...entries.flatMap(({ lines }) => lines), ...criterionLines]);
  const isTaken = takenTest(file, taken);
  const stillAsked = new Set([...(plan.criteria ?? []), ...plan.tasks.flatMap(({ acceptance }) => acceptance)]);
  const gone = new Set([...add.flatMap(({ replaces }) => replaces), ...drop.flatMap(({ tasks }) => tasks)]);
  return {
    ...source,
    ...totalsOf(plan),
    leftOut: [
      ...source.leftOut.filter(({ item }) => !isTaken(item)),
      ...dropped.flatMap((entry) => leftOutOf(entry, entry.reason, taken, stillAsked)),
      ...dropCriteria.flatMap(({ numbers, reason }) =>
        numbers
          .flatMap((number) => firstPlan.criteria?.[number - 1] ?? [])
          .filter((criterion) => !stillAsked.has(criterion))
          .map((criterion) => ({ item: oneLine(`a criterion: ${criterion}`), reason: droppedFor(reason) })),
      ),
    ],
    contextOnly:
      source.contextOnly &&
      unique([
        ...source.contextOnly.filter((entry) => !isTaken(entry)),
        ...notesLeftBehind(file, dropped, entries, taken),
      ]),
    changes: source.changes.filter((change) => !change.split(/[\s,:]+/).some((word) => gone.has(word))),
    taskLines: source.taskLines && Object.fromEntries(entries.map(({ task, lines }) => [task.id, formatRanges(lines)])),
    proofread: {
      summary: oneLine(summary, 400),
      corrections: [
        ...add.map(describeAddition),
        ...criteria.map(({ lines, task }) => `Took lines ${lines} as criteria of ${task ?? "the whole plan"}`),
        ...drop.map(({ tasks, reason }) => `Dropped ${count(tasks.length, "task")}, ${someOf(tasks)}: ${reason}`),
        ...dropCriteria.map(
          ({ numbers, reason }) => `Dropped ${count(numbers.length, "criterion", "criteria")}: ${reason}`,
        ),
      ].map((line) => oneLine(line, 400)),
    },
  };
}

/** Tells whether all is now taken of what an entry such as "line 12: Export" names: a line, or a whole section. */
function takenTest(file: PlanText, taken: ReadonlySet<Line>): (entry: string) => boolean {
  const sections = new Map(sectionsOf(file.root).map((section) => [section.head, section]));
  return (entry) => {
    const line = file.lines[Number(/^line (\d+): /.exec(entry)?.[1]) - 1];
    if (!line) return false;
    const section = entry.endsWith(OPENING) || entry.endsWith(BEFORE_TITLE) ? file.root : sections.get(line);
    return (section ? sectionsOf(section).flatMap(saidIn) : [line]).every((each) => taken.has(each));
  };
}

/** The sections whose notes went only with tasks that are now dropped. */
function notesLeftBehind(
  file: PlanText,
  dropped: readonly Entry[],
  entries: readonly Entry[],
  taken: ReadonlySet<Line>,
): string[] {
  const carried = new Set(entries.flatMap(({ lines }) => file.sectionsAround(lines)));
  return unique(dropped.flatMap(({ lines }) => file.sectionsAround(lines)))
    .filter((section) => !carried.has(section) && notesOf(section).some((line) => hasText(line) && !taken.has(line)))
    .map(sectionEntry);
}

function describeAddition({ id, lines, replaces, why }: Addition): string {
  const from = [someOf(replaces), lines.trim() && `lines ${lines}`].filter(Boolean).join(" and ");
  return `Made ${id} from ${from}: ${why}`;
}

function droppedFor(reason: string): string {
  return `dropped by the proofreader (${oneLine(reason)})`;
}

/** What no task or criterion holds of a dropped task: each run of its lines, and its criteria from elsewhere. */
function leftOutOf(
  { task, lines }: Entry,
  why: string,
  taken: ReadonlySet<Line>,
  stillAsked: ReadonlySet<string>,
): LeftOut[] {
  const reason = droppedFor(why);
  const hasNoText = !lines.some(hasText);
  const rest = runsOf(lines.filter((line) => !taken.has(line))).map((run) => run.filter(hasText));
  const fromElsewhere = task.acceptance.filter(
    (criterion) => !stillAsked.has(criterion) && !lines.some(({ text }) => text.includes(criterion)),
  );
  return [
    ...(hasNoText ? [oneLine(`${task.id}: ${task.title}`)] : rest.flatMap(nameOfRun)),
    ...fromElsewhere.map((criterion) => oneLine(`a criterion of ${task.id}: ${criterion}`)),
  ].map((item) => ({ item, reason }));
}

function nameOfRun([first, ...others]: readonly Line[]): string[] {
  if (!first) return [];
  const end = others.length > 0 ? ` (to line ${others.at(-1)?.number})` : "";
  return [`line ${first.number}: ${oneLine((first.heading ?? first.box)?.title ?? first.text)}${end}`];
}
