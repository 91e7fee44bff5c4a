import { bullets, code, section } from "../../../text/markdown.ts";
import { count, oneLine, someOf, unique } from "../../../text/text.ts";
import type { Plan } from "../plan.ts";
import { OWN_FORMAT } from "./data/task-list.ts";
import type { Account } from "./reading.ts";

/** The names in the run's folder of the record below, and of the folder of copies. */
export const SOURCE_FILES = { record: "plan-source.json", copies: "plan-source/" } as const;

/** Where a run's plan came from, and how it was read. */
export interface PlanSource extends Account {
  /** From the repository's root, or absolute if it is outside. */
  path: string;
  /** How many tasks and criteria it gave. */
  tasks: number;
  criteria: number;
  /** The names of the copies: the plan's file, then the documents beside it. */
  documents: string[];
  /** The documents that were too many, too large or not text. */
  notCopied: string[];
  /** With `--proofread`: what the proofreader found, and a line for each of its corrections. */
  proofread?: { summary: string; corrections: string[] };
}

export function totalsOf({ tasks, criteria = [] }: Plan): Pick<PlanSource, "tasks" | "criteria"> {
  return { tasks: tasks.length, criteria: tasks.reduce((sum, task) => sum + task.acceptance.length, criteria.length) };
}

const MOST_NAMED = 20;

export function sourceFiles(source: PlanSource | undefined): string[] {
  return source ? [SOURCE_FILES.record, ...source.documents.map((name) => SOURCE_FILES.copies + name)] : [];
}

function sectionName(entry: string): string {
  return oneLine(entry.replace(/^line \d+: /, ""), 40);
}

function contextLine(sections: readonly string[]): string {
  const names = sections.slice(0, MOST_NAMED).map(sectionName);
  const more =
    sections.length > MOST_NAMED
      ? [`and ${sections.length - MOST_NAMED} more, which ${SOURCE_FILES.record} lists`]
      : [];
  return `Context only, not built, ${count(sections.length, "section")}: ${[...names, ...more].join("; ")}`;
}

/** One line on all that no task builds, or undefined if there is nothing to say. */
export function notBuiltMessage({
  leftOut,
  contextOnly = [],
}: Pick<Account, "leftOut" | "contextOnly">): string | undefined {
  const items = leftOut.map(({ item, reason }) => `${item} (${reason})`);
  const sections = contextOnly.map(sectionName);
  const parts = [
    items.length > 0 && `Left out of the plan: ${someOf(items, 3)}`,
    sections.length > 0 && `Context only, not built: ${someOf(sections, 3)}`,
  ];
  return parts.filter(Boolean).join(". ") || undefined;
}

function proofreadingLine({ format, proofread }: PlanSource, willProofread: boolean): string | false {
  if (willProofread)
    return "Before the approval, a proofreader would check this reading against the file, and correct it";
  if (proofread)
    return `Proofread, with ${count(proofread.corrections.length, "correction")}: ${proofread.summary}\n${bullets(proofread.corrections)}`.trim();
  if (format.startsWith(OWN_FORMAT)) return false;
  const caution = format.startsWith("Markdown") ? "Kapi reads a free-form plan by rules of thumb. " : "";
  return `${caution}If these are not the plan's tasks, start again with --proofread, and an agent corrects them`;
}

export function sourceSection(source: PlanSource | undefined, willProofread = false): string {
  if (!source) return "";
  const { path, format, tasks, criteria, skipped, leftOut, contextOnly = [], changes, documents, notCopied } = source;
  const withReason = (reason: string): string => {
    const items = leftOut.filter((left) => left.reason === reason).map(({ item }) => item);
    const more =
      items.length > MOST_NAMED && `and ${items.length - MOST_NAMED} more, which ${SOURCE_FILES.record} lists`;
    return `Left out, ${count(items.length, "item")}: ${reason}\n${bullets([...items.slice(0, MOST_NAMED), more])}`;
  };
  return section(
    "How the plan's file was read",
    bullets([
      `File: ${code(path)}`,
      `Format: ${format}`,
      `Taken: ${count(tasks, "task")} and ${count(criteria, "criterion", "criteria")}`,
      `Skipped: ${count(skipped, "finished item")}`,
      ...(leftOut.length > 0 ? unique(leftOut.map(({ reason }) => reason)).map(withReason) : ["Left out: nothing"]),
      contextOnly.length > 0 && contextLine(contextOnly),
      ...changes,
      proofreadingLine(source, willProofread),
      documents.length > 0 && `Copied for the agents: ${documents.map(code).join(", ")}`,
      notCopied.length > 0 && `Not copied, for their size, number or encoding: ${someOf(notCopied.map(code))}`,
    ]),
  );
}
