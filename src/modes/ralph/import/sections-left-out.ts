import { oneLine } from "../../../text/text.ts";
import type { Collected } from "./collect.ts";
import type { Layout } from "./layout.ts";
import { bodyOf, hasText, isBox, type Section, sectionsOf, trailOf } from "./outline.ts";
import type { LeftOut } from "./reading.ts";
import { mayBeStep, mayBeWork, namesFinishedWork, namesNextSteps, namesWorkList } from "./section-names.ts";
import type { Structure } from "./structure.ts";
import { namesOtherTime, numberOf, phaseLabel, plain, saysFinished } from "./wording.ts";

/** Every section that looks like work and gave no task. Boxes are accounted for one by one, and not here. */
export function sectionsLeftOut({ root, layout }: Structure, { items, fates }: Collected): LeftOut[] {
  const accounted = new Set([
    ...items.flatMap(({ lines }) => lines),
    ...[...fates.keys()].filter((line) => fates.get(line)),
  ]);
  const read = new Set(
    sectionsOf(root).filter((section) =>
      [section.head, ...bodyOf(section)].some((line) => line && accounted.has(line)),
    ),
  );
  const phases = new Set([...read].map(phaseName));
  const reasonFor = (section: Section): string | undefined => {
    const { title, parent } = section;
    if (phaseLabel(title) && namesOtherTime(title) && !bodyOf(section).some(isBox)) return "marked as put off";
    if (layout.barePhases.includes(section)) return "a phase with no box";
    // Under a heading with tasks of its own, a subsection is their notes.
    const isNotes = parent && trailOf(parent).length > 0 && parent.lines.some((line) => accounted.has(line));
    if (isNotes || !mayBeWork(section) || !bodyOf(section).some(hasText)) return undefined;
    const isPhase = phaseLabel(title) && !phases.has(phaseName(section));
    const isWork =
      isPhase ||
      namesWorkList(title) ||
      namesNextSteps(title) ||
      (mayBeStep(section) && (isAmongTasks(section, read) || isListBesideTasks(section, layout)));
    return isWork ? "a section that looks like work, and gave no task" : undefined;
  };
  const visit = (section: Section): LeftOut[] => {
    const { title, head, children } = section;
    if (read.has(section) || trailOf(section).length === 0) return children.flatMap(visit);
    if (saysFinished(title) || namesFinishedWork(title)) return [];
    const inner = children.flatMap(visit);
    const reason = reasonFor(section);
    if (!reason || (inner.length > 0 && !phaseLabel(title))) return inner;
    return [{ item: `line ${head?.number}: ${oneLine(title)}`, reason }];
  };
  return visit(root);
}

/** "Phase 2" and "Step 2" are two things, but an overview's "Phase 2" is the phase itself. */
function phaseName({ title }: Section): string {
  return `${/\p{L}{0,12}/u.exec(plain(title).toLowerCase())?.[0]} ${phaseLabel(title)}`;
}

/** A numbered section in a phase that gave tasks, or among numbered ones that mostly did. */
function isAmongTasks({ title, parent }: Section, read: ReadonlySet<Section>): boolean {
  if (!parent || !numberOf(`${title} `)) return false;
  if (phaseLabel(parent.title)) return read.has(parent);
  const numbered = parent.children.filter((sibling) => numberOf(`${sibling.title} `));
  return numbered.filter((sibling) => read.has(sibling)).length * 2 >= numbered.length;
}

/** A numbered list in a section beside those that are tasks, under one heading with them. */
function isListBesideTasks({ lines, parent }: Section, { taskSections }: Layout): boolean {
  if (!parent || trailOf(parent).length === 0) return false;
  const isList = lines.some(({ text, inside }) => !inside && /^\d{1,3}[.)] /.test(text));
  return isList && parent.children.some((sibling) => taskSections.has(sibling));
}
