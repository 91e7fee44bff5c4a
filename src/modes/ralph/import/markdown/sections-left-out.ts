import { namesOtherTime, numberOf, phaseLabel, taskHeading } from "../wording.ts";
import type { Collected } from "./collect.ts";
import { bodyOf, hasText, isBox, type Section, sectionsOf, trailOf, withHeading } from "./outline.ts";
import { saysFinished } from "./progress-words.ts";
import { mayBeStep, mayBeWork, namesFinishedWork, namesNextSteps, namesWorkList, phaseName } from "./section-names.ts";
import type { Structure } from "./structure.ts";

interface SectionLeftOut {
  section: Section;
  reason: string;
}

/** Every section that looks like work and gave no task. Boxes are accounted for one by one, and not here. */
export function sectionsLeftOut({ root, layout }: Structure, { items, fates }: Collected): SectionLeftOut[] {
  const accounted = new Set([
    ...items.flatMap(({ lines }) => lines),
    ...[...fates.keys()].filter((line) => fates.get(line)),
  ]);
  const read = new Set(sectionsOf(root).filter((section) => withHeading(section).some((line) => accounted.has(line))));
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
      isPhase || namesWorkList(title) || namesNextSteps(title) || (mayBeStep(section) && isAmongTasks(section, read));
    return isWork ? "a section that looks like work, and gave no task" : undefined;
  };
  const visit = (section: Section): SectionLeftOut[] => {
    const { title, children } = section;
    if (read.has(section) || trailOf(section).length === 0) return children.flatMap(visit);
    if (saysFinished(title) || namesFinishedWork(title)) return [];
    const inner = children.flatMap(visit);
    const reason = isDoubled(section) ? "repeats a heading that is a task" : reasonFor(section);
    if (!reason || (inner.length > 0 && !phaseLabel(title))) return inner;
    return [{ section, reason }];
  };
  return visit(root);
}

function isDoubled(section: Section): boolean {
  const { title, parent } = section;
  return Boolean(taskHeading(title) && parent?.children.some((other) => other !== section && other.title === title));
}

/** A numbered section in a phase that gave tasks, or among numbered ones that mostly did. */
function isAmongTasks({ title, parent }: Section, read: ReadonlySet<Section>): boolean {
  if (!parent || !numberOf(`${title} `)) return false;
  if (phaseLabel(parent.title)) return read.has(parent);
  const numbered = parent.children.filter((sibling) => numberOf(`${sibling.title} `));
  return numbered.filter((sibling) => read.has(sibling)).length * 2 >= numbered.length;
}
