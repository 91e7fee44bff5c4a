import { LIMITS } from "../../../core/limits.ts";
import { blocks, bullets } from "../../../text/markdown.ts";
import { oneLine, someOf, unique } from "../../../text/text.ts";

/** An open task of another tool's plan. */
export interface Draft {
  id: string;
  title: string;
  details: string;
  acceptance: string[];
  dependsOn: string[];
  red?: boolean;
  mayChangeNothing?: boolean;
}

/** Something that is not finished, and that the run will not do. */
export interface LeftOut {
  item: string;
  reason: string;
}

/** How a file was read, for the approval screen. */
export interface Account {
  format: string;
  /** How many finished items were skipped. */
  skipped: number;
  leftOut: LeftOut[];
  /** The sections of a Markdown file with text that is in no task, is no criterion and is not left out. */
  contextOnly?: string[];
  /** Where the plan differs from the file's own order or dependencies. */
  changes: string[];
  /** The lines of a Markdown file that each task holds, by its id, such as "12-40, 55". */
  taskLines?: Record<string, string>;
}

/** Why a file gave no plan. */
export interface Refusal {
  problems: string[];
  /** It has no list of tasks, so a planner could make one. */
  hasNoTasks?: true;
  /** It is Markdown in which the rules found no open work. They may be wrong, so a proofreader could look. */
  mayBeMisread?: true;
}

/** A plan in Kapi's own form, not yet validated, or the reasons why there is none. */
export type Translated = (Account & { plan: unknown }) | Refusal;

export interface Whole {
  summary: string;
  verify?: string[];
  criteria?: string[];
}

/** Fits the tasks to the plan's limits. What a list has no room for goes into the text beside it. */
export function planOf(
  { summary, verify, criteria = [] }: Whole,
  drafts: readonly Draft[],
  account: Account,
): Translated {
  const problem = sizeProblem(drafts.length, account);
  if (problem) return { problems: [problem] };
  const [kept, more] = withinLimit(criteria);
  const tasks = drafts.map((draft) => {
    const [acceptance, rest] = withinLimit(draft.acceptance);
    return { ...draft, acceptance, details: blocks(draft.details, rest) };
  });
  const plan = { summary: blocks(summary, more), verify, ...(kept.length > 0 && { criteria: kept }), tasks };
  return { ...account, plan };
}

export function sizeProblem(open: number, { skipped, leftOut, contextOnly = [] }: Account): string | undefined {
  if (open > LIMITS.tasks) return `it has ${open} open tasks, and the most is ${LIMITS.tasks}`;
  if (open > 0) return undefined;
  const [first] = leftOut;
  const unread = contextOnly.length > 0 ? `. No task was read from ${someOf(contextOnly)}` : "";
  if (!first) return (skipped > 0 ? "every item in it is finished" : "it has no task") + unread;
  return `it has no open task, and ${leftOut.length} left out, such as "${oneLine(first.item, 80)}" (${first.reason})${unread}`;
}

export function withinLimit(criteria: readonly string[]): [string[], string] {
  const all = unique(criteria.filter((criterion) => criterion.trim()));
  const rest = all.slice(LIMITS.listItems);
  return [all.slice(0, LIMITS.listItems), rest.length > 0 ? blocks("These must hold too:", bullets(rest)) : ""];
}

/** Gives each repeat of an id a suffix, since a file may number two items alike. */
export function idMaker(): (wanted: string) => string {
  const [taken, repeats] = [new Set<string>(), new Map<string, number>()];
  return (wanted) => {
    const base = oneLine(wanted, 56) || "task";
    let id = base;
    while (taken.has(id)) {
      repeats.set(base, (repeats.get(base) ?? 1) + 1);
      id = `${base}-${repeats.get(base)}`;
    }
    taken.add(id);
    return id;
  };
}
