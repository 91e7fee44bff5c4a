import { oneLine } from "../../../../text/text.ts";
import type { LeftOut } from "../reading.ts";
import { labelOf, plain } from "../wording.ts";
import { type Item, markFinished } from "./items.ts";
import type { Layout } from "./layout.ts";
import type { Line } from "./outline.ts";

/** A row of a table that tracks a plan's phases or tasks. */
interface StatusRow {
  line: Line;
  label: string;
  isFinished: boolean;
}

const FINISHED = /^(?:✅|✔|✓|\[x\]|\W{0,6}(?:done|completed?|finished|merged|shipped)\b)/iu;

/** Closes each heading's task that a table calls finished, unless it has an open box. Returns the open rows with no section. */
export function applyStatusTable(lines: readonly Line[], items: readonly Item[], { taskSections }: Layout): LeftOut[] {
  if (taskSections.size === 0) return [];
  const [rows, headings] = [rowsOf(lines), headingLabels(lines)];
  const finished = finishedAmong(rows, headings);
  for (const item of items) if (finished.has(item.labels[0] ?? "") && item.lines[0]?.heading) markFinished(item);
  const known = new Set([...headings, ...items.flatMap(({ labels }) => labels)]);
  return rows
    .filter(({ label, isFinished }) => !isFinished && !known.has(label))
    .map(({ line }) => ({ item: `line ${line.number}: ${oneLine(line.text)}`, reason: "only a table names it" }));
}

/** The numbers of the headings that a table, or a sentence on status, calls finished. */
export function finishedLabels(lines: readonly Line[]): Set<string> {
  return finishedAmong(rowsOf(lines), headingLabels(lines));
}

function finishedAmong(rows: readonly StatusRow[], headings: readonly string[]): Set<string> {
  const open = new Set(rows.filter(({ isFinished }) => !isFinished).map(({ label }) => label));
  // Where both phases and tasks are numbered, a number does not say which of them a row means.
  const isUnique = (label: string): boolean => headings.indexOf(label) === headings.lastIndexOf(label);
  return new Set(rows.map(({ label }) => label).filter((label) => !open.has(label) && isUnique(label)));
}

function rowsOf(lines: readonly Line[]): StatusRow[] {
  return [...statusRows(lines), ...lines.flatMap(statusSentence)];
}

function headingLabels(lines: readonly Line[]): string[] {
  return lines.flatMap(({ heading }) => (heading && labelOf(heading.title)) || []);
}

/** A line such as "Status: Phases 1-3 complete". With no such prefix, the words may be a condition and not a fact. */
function statusSentence(line: Line): StatusRow[] {
  const sentence =
    /^\W{0,6}(?:current )?(?:status|progress)\W{1,12}phases? (\d{1,2})(?: ?([+&–-]|and) ?(\d{1,2}))? (?:is |are )?(?:done|completed?)\b/i;
  const [, from, joint = "", to = from] = (line.inside !== "a code block" && sentence.exec(line.text)) || [];
  if (!from || !to) return [];
  const range = Array.from({ length: Number(to) - Number(from) + 1 }, (_, index) => String(Number(from) + index));
  return (/[–-]/.test(joint) ? range : [from, to]).map((label) => ({ line, label, isFinished: true }));
}

/** The rows of tables that have a column for a phase's or a task's number, and one for its status. */
function statusRows(lines: readonly Line[]): StatusRow[] {
  let columns = { name: -1, status: -1 };
  return lines.flatMap((line, index) => {
    if (line.inside !== "a table") return [];
    const cells = line.text
      .split("|")
      .slice(1)
      .map((cell) => cell.trim());
    if (lines[index - 1]?.inside !== "a table") {
      columns = columnsOf(cells);
      return [];
    }
    const [name, status] = [plain(cells[columns.name] ?? ""), cells[columns.status]];
    const label = labelOf(name) ?? /^\d{1,3}(?:\.\d{1,3})?[a-z]?\b/i.exec(name)?.[0];
    return label && status !== undefined ? [{ line, label, isFinished: FINISHED.test(status) }] : [];
  });
}

function columnsOf(header: readonly string[]): { name: number; status: number } {
  const work = header.findIndex((cell) => /^(?:phase|task|step|stage|milestone)(?: name)?$/i.test(plain(cell)));
  const name = work > 0 ? header.indexOf("#") : work;
  return { name, status: header.findIndex((cell) => /^(?:status|statut|estado|done|状态)$/i.test(plain(cell))) };
}
