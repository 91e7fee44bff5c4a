import { count, oneLine, someOf } from "../../../text/text.ts";
import { formatRanges, runsOf } from "../import/markdown/line-ranges.ts";
import { hasText, type Line, sectionsOf, withHeading } from "../import/markdown/outline.ts";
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
  const sections = new Map(sectionsOf(file.root).map((section) => [section.head, section]));
  const isTaken = (entry: string): boolean => {
    const line = file.lines[Number(/^line (\d+): /.exec(entry)?.[1]) - 1];
    if (!line) return false;
    const section = line.heading && sections.get(line);
    const body = section ? withHeading(section).filter((each) => hasText(each) && !each.heading) : [];
    return (body.length > 0 ? body : [line]).every((each) => taken.has(each));
  };
  // The opening text is named by its first line, which says nothing of the rest.
  const isOpening = (entry: string): boolean => /: the (?:opening text|text before the title)$/.test(entry);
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
    contextOnly: source.contextOnly?.filter((entry) => isOpening(entry) || !isTaken(entry)),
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
  if (lines.length === 0) return [{ item: oneLine(`${task.id}: ${task.title}`), reason }];
  const rest = runsOf(lines.filter((line) => !taken.has(line))).map((run) => run.filter(hasText));
  const fromElsewhere = task.acceptance.filter(
    (criterion) => !stillAsked.has(criterion) && !lines.some(({ text }) => text.includes(criterion)),
  );
  return [
    ...rest.flatMap(nameOfRun),
    ...fromElsewhere.map((criterion) => oneLine(`a criterion of ${task.id}: ${criterion}`)),
  ].map((item) => ({ item, reason }));
}

function nameOfRun([first, ...others]: readonly Line[]): string[] {
  if (!first) return [];
  const end = others.length > 0 ? ` (to line ${others.at(-1)?.number})` : "";
  return [`line ${first.number}: ${oneLine((first.heading ?? first.box)?.title ?? first.text)}${end}`];
}
