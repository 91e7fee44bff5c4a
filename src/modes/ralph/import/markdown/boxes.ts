import { namesCriteria, numberOf, phaseLabel, plain } from "../wording.ts";
import { whyAside } from "./asides.ts";
import { bodyOf, isBox, type Line, type Section, trailOf } from "./outline.ts";
import { namesTaskList, namesWorkList } from "./section-names.ts";

/** An outermost box, and all that is under it. */
export interface BoxGroup {
  line: Line;
  body: Line[];
  /** The bold line or plain list item that introduces its list. */
  label: string;
}

/** Splits the lines of one section into its boxes and its notes. */
export function groupBoxes(lines: readonly Line[]): { groups: BoxGroup[]; notes: Line[] } {
  const groups: BoxGroup[] = [];
  const notes: Line[] = [];
  let current: BoxGroup | undefined;
  let label = "";
  for (const [index, line] of lines.entries()) {
    if (current && continues(current, line, lines[index - 1])) current.body.push(line);
    else if (isBox(line)) {
      current = { line, body: [], label };
      groups.push(current);
    } else {
      current = undefined;
      notes.push(line);
      label = labelOf(line) ?? label;
    }
  }
  return { groups, notes };
}

function continues({ line: head, body }: BoxGroup, line: Line, previous: Line | undefined): boolean {
  if (!line.text.trim() || line.indent > head.indent + (isBox(line) ? 1 : 0)) return true;
  // After sub-items, a code block at the margin could belong to any of them.
  if (line.inside === "a code block") return previous?.inside === line.inside || !body.some(isBox);
  // Kiro often leaves 2.1 at the same margin as 2.
  if (isBox(line)) return Boolean(head.box?.isOpen) && isNumberedUnder(line, head);
  return Boolean(previous?.text.trim()) && /^\p{L}/u.test(line.text) && !labelOf(line);
}

function isNumberedUnder(line: Line, head: Line): boolean {
  const [inner, outer] = [line, head].map(({ box }) => numberOf(box?.title ?? ""));
  return Boolean(outer && !outer.startsWith("T") && inner?.startsWith(`${outer}.`));
}

function labelOf({ text, inside }: Line): string | undefined {
  const content = text.trim().replace(/^(?:[-*+]|\d{1,3}\.) /, "");
  if (inside || content.length > 200) return undefined;
  return /^\*\*([^*]{1,80})\*\*/.exec(content)?.[1] ?? (content.endsWith(":") ? content : undefined);
}

/** Whether a box says what must hold, and not what to do. A numbered box is work wherever it stands. */
export function isCriterion({ line, label }: BoxGroup, section: Section): boolean {
  const title = line.box?.title ?? "";
  if (numberOf(title)) return false;
  if (/^(?:tasks?|steps?|work|to-?do|implementation)$/i.test(plain(label))) return false;
  if (checksItsCode(line, label, section) || testsItsPhase(section) || testsItsProse(label, section)) return true;
  const headings = trailOf(section).map(({ title }) => title);
  return [label, ...headings].some(
    (name) => namesCriteria(name) && !namesTaskList(name) && !/^(?:(?:migration|work) )?checklist$/i.test(plain(name)),
  );
}

export function isWork(group: BoxGroup, section: Section): boolean {
  return !isCriterion(group, section) && !whyAside(group.line.box?.title ?? "", group.label, section);
}

/** In a step of a phase, a "Checklist" after the code to write says what that code must do. */
function checksItsCode(box: Line, label: string, { lines, parent }: Section): boolean {
  if (!/^checklist$/i.test(plain(label)) || !phaseLabel(parent?.title ?? "")) return false;
  return lines.some(({ inside, number }) => inside === "a code block" && number < box.number);
}

function namesTests(name: string): boolean {
  return /^(?:tests?|testing|test cases|audit|review|qa)$/i.test(plain(name));
}

/** A phase's only boxes check it if they are under "Tests", or if they follow its "Steps" or "Changes", which have none. */
function testsItsPhase(section: Section): boolean {
  const { title, parent } = section;
  if (!parent || !phaseLabel(parent.title) || phaseLabel(title) || namesWorkList(title)) return false;
  const isOnly = [parent, ...parent.children].every(
    (other) => other === section || !other.lines.some(isBox) || namesCriteria(other.title),
  );
  if (!isOnly) return false;
  const before = parent.children.slice(0, parent.children.indexOf(section));
  return namesTests(title) || before.some((other) => namesWorkList(other.title) && !bodyOf(other).some(isBox));
}

/** The same, where "Tests" is a label in the phase and its work is a list with no boxes. */
function testsItsProse(label: string, { title, lines }: Section): boolean {
  if (!namesTests(label) || !phaseLabel(title)) return false;
  const before = lines.slice(0, lines.findIndex(isBox));
  return (
    namesTests(before.map(labelOf).findLast(Boolean) ?? "") &&
    before.some(({ text }) => /^(?:[-*+]|\d{1,3}\.) /.test(text))
  );
}

/** Spec Kit's `**Checkpoint**: …` lines. */
export function checkpointsIn(lines: readonly Line[]): string[] {
  return lines.flatMap(({ text, inside }) => {
    const [whole] =
      /^\W{0,6}(?:checkpoint|done when|acceptance(?: criteria)?|exit criteria)[\w ]{0,12}\*{0,2}:\*{0,2}/i.exec(text) ??
      [];
    const criterion = whole && !inside && text.slice(whole.length).trim();
    return criterion ? [criterion] : [];
  });
}

/** The plain list items under a criteria heading or label, such as "Done when". */
export function listedCriteria(lines: readonly Line[]): string[] {
  let isUnder = false;
  return lines.flatMap((line) => {
    const item =
      line.inside || line.box ? undefined : /^\s{0,3}(?:[-*+]|\d{1,3}\.) (?!\*\*)(.{1,2000})$/.exec(line.text)?.[1];
    const name = line.heading?.title ?? (item ? undefined : labelOf(line));
    if (name !== undefined) isUnder = /criteri|done when|definition of done|^acceptance$/i.test(plain(name));
    return isUnder && item ? [item] : [];
  });
}
