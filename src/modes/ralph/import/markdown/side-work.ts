import { keywordsOf, shareKnown } from "../sentences.ts";
import { nameOf } from "../wording.ts";
import { bodyOf, hasText, isBox, type Section, sectionsOf, textOf, trailOf } from "./outline.ts";
import { mayBeWork } from "./section-names.ts";

const SIDE_WORK =
  /^pre-?work\b|^(?:final )?clean-?up(?: tasks)?$|\b(?:fixes|changes|updates) (?:required|needed)$|^additional (?:enhancements|work|tasks|changes)$/i;

/** With more of its keywords in the tasks, a section only describes them. */
const MOST_KNOWN = 0.7;

/** The sections beside the phases, such as "Pre-work", whose work no phase holds. */
export function sideWork(root: Section, phases: readonly Section[]): Section[] {
  const inPhases = new Set(phases.flatMap((phase) => [...trailOf(phase), ...sectionsOf(phase)]));
  const named = sectionsOf(root).filter(
    (section) =>
      trailOf(section).length === 1 &&
      !inPhases.has(section) &&
      mayBeWork(section) &&
      (SIDE_WORK.test(nameOf(section.title)) || /\(cross-cutting\)$/i.test(section.title)),
  );
  if (named.length === 0) return [];
  const known = keywordsOf(textOf(phases.flatMap(bodyOf)));
  return named.filter((section) => {
    const body = bodyOf(section);
    return body.some(hasText) && !body.some(isBox) && shareKnown(textOf(body), known) <= MOST_KNOWN;
  });
}
