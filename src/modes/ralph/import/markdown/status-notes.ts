// Progress that a plan records away from its tasks: in its opening text, or in a section on status.
import { oneLine, someOf } from "../../../../text/text.ts";
import { labelOf, nameOf, plain } from "../wording.ts";
import { type Item, markFinished } from "./items.ts";
import { bodyOf, hasText, isBox, type Line, type Section, sectionsOf, trailOf } from "./outline.ts";
import { isOnlyTicked, saysFinished, statesClosed, statesFinished, statesNotStarted } from "./progress-words.ts";

/** Opens and closes the headings' tasks as the notes say. An open box keeps its task open. Returns remarks for the approval screen. */
export function applyStatusNotes(root: Section, items: readonly Item[]): string[] {
  const headed = items.filter(({ lines }) => lines[0]?.heading && !lines[0].box);
  const inTasks = new Set(items.flatMap(({ lines }) => lines));
  const sections = sectionsOf(root).filter(({ head }) => !head || !inTasks.has(head));
  const opening = sections.flatMap(statusOfPlan);
  const finished = new Set(sections.flatMap(finishedIn));
  const names = headed.map(({ lines }) => nameIn(lines[0]?.text ?? ""));
  const planFinished = opening.find(({ text }) => statesFinished(text));
  const hasOpenBox = [...inTasks].some((line) => isBox(line) && line.box?.isOpen);
  // A footer may say so too.
  const notStarted = [...opening, ...bodyOf(root).filter(hasText).slice(-8)].some(({ text }) => statesNotStarted(text));
  for (const [index, item] of headed.entries()) {
    const name = names[index];
    const isNamed = finished.has(name) && names.indexOf(name) === names.lastIndexOf(name);
    if (notStarted && isOnlyTicked(item.lines[0]?.text ?? "") && !item.lines.some(isBox)) item.isOpen = true;
    if ((planFinished && !hasOpenBox) || isNamed) markFinished(item);
  }
  const skipped = headed
    .filter(({ isOpen, lines }) => !isOpen && !lines.some(isBox))
    .map(({ title }) => oneLine(title, 40));
  return [
    skipped.length > 0 && `Taken as finished, by a heading or a status: ${someOf(skipped, 20)}`,
    planFinished && hasOpenBox && `Line ${planFinished.number} calls the plan finished, but its open boxes are taken`,
  ].filter((remark) => typeof remark === "string");
}

/** The refusal for a plan that calls itself closed. Many authors never tick a box, so that outweighs the boxes, unless someone did keep them up. */
export function closedProblem(root: Section): string | undefined {
  const note = sectionsOf(root)
    .flatMap(statusOfPlan)
    .find(({ text }) => statesClosed(text));
  const areKeptUp = bodyOf(root).some((line) => isBox(line) && !line.box?.isOpen);
  if (!note || (areKeptUp && statesFinished(note.text))) return undefined;
  return `line ${note.number} says that its work is over ("${oneLine(note.text, 60)}"). Remove that line to build it all the same`;
}

/** The lines that may give the whole plan's status. */
function statusOfPlan(section: Section): Line[] {
  const lines = section.lines.filter((line) => hasText(line) && line.inside !== "a code block");
  if (trailOf(section).length === 0) return lines;
  const [first] = lines;
  const isStatus = trailOf(section).length === 1 && /^(?:execution )?status$/i.test(plain(section.title));
  return isStatus && first && !/:\W{0,4}$/.test(first.text) ? [{ ...first, text: `Status: ${first.text}` }] : [];
}

/** "task 1.2" or "phase 1", for a line that starts with it. */
function nameIn(line: string): string | undefined {
  const text = plain(line.replace(/^[#\s]{1,9}|^\d{1,2}\. /, ""));
  const label = labelOf(text);
  return label && `${/\p{L}{1,12}/u.exec(text)?.[0]} ${label}`.toLowerCase();
}

/** Elsewhere, "Phase 1 complete" may be a goal, and a tick a bullet. */
function finishedIn(section: Section): (string | undefined)[] {
  const hasOpenMark = section.lines.some(({ text }) => /^[\s\d.*-]{0,8}[⏳🔄🚧]/u.test(text) && nameIn(text));
  const isStatus =
    hasOpenMark || trailOf(section).some(({ title }) => /\b(?:status|progress(?: \w{1,12})?)$/i.test(nameOf(title)));
  const isFinished = ({ text, inside, box, heading }: Line): boolean =>
    !inside &&
    !box &&
    (statesFinished(text.replace(/^.{0,24}?\d\W{1,4}(?=status)/i, "")) ||
      (saysFinished(text) &&
        (isStatus || /\b(?:DONE|COMPLETED)\W{0,4}$/.test(text) || Boolean(heading && !isOnlyTicked(text)))));
  return [section.head ?? [], section.lines]
    .flat()
    .filter(isFinished)
    .flatMap(({ text }) => nameIn(text) ?? []);
}
