// A plan often tells its work twice: as phases and as steps, or in full and as a schedule. Only one telling gives tasks.

import { keywordsOf, shareKnown } from "../sentences.ts";
import { phaseLabel } from "../wording.ts";
import { bodyOf, isBox, type Section, sectionsOf, textOfSections, trailOf } from "./outline.ts";
import { hasWorkBox } from "./phases.ts";
import { namesRecap, namesWholeList, namesWorkList, phaseKind, phaseName } from "./section-names.ts";

/** A series with this share of its keywords in another tells the same work. It is low, since what is new goes to the last task. */
const SAME_WORK = 0.25;

/** The phases of another kind than the main series, such as steps or weeks, that start again at 1 and tell its work. */
export function repeatsAmong(phases: readonly Section[], headed: ReadonlySet<Section>): Section[] {
  const byKind = new Map<string, Section[]>();
  for (const phase of phases.filter(({ title }) => phaseLabel(title))) {
    const series = byKind.get(phaseKind(phase)) ?? [];
    series.push(phase);
    byKind.set(phaseKind(phase), series);
  }
  const listsWork = (series: Section[]): boolean =>
    series.flatMap(sectionsOf).some((section) => headed.has(section) || hasWorkBox(section));
  if (headed.size > 1 && !phases.some((phase) => listsWork([phase]))) byKind.set("task", [...headed]);
  // "Part 1" and "Feature 1" may be chapters of a design, unlike the phases under "Migration plan".
  const isPlanned = ([first]: Section[]): boolean =>
    namesWorkList(first?.parent?.title ?? "") && !namesRecap(first?.parent?.title ?? "");
  const isChapters = (series: Section[]): boolean =>
    /^(?:part|feature)$/.test(phaseKind(series[0] as Section)) &&
    !isPlanned(series) &&
    [...byKind.values()].some(isPlanned);
  const [main, ...others] = [...byKind.values()]
    .map((series) => ({
      series,
      text: textOfSections(series),
      listsWork: listsWork(series),
      isChapters: isChapters(series),
    }))
    .sort(
      (a, b) =>
        Number(b.listsWork) - Number(a.listsWork) ||
        Number(a.isChapters) - Number(b.isChapters) ||
        b.text.length - a.text.length,
    );
  if (!main) return [];
  const known = keywordsOf(main.text);
  const isList = trailOf(main.series[0] as Section).some(({ title }) => namesWholeList(title));
  const isRepeat = ({ series: [first, second], text, listsWork, isChapters }: typeof main): boolean => {
    const around = first?.parent?.title ?? "";
    const startsAgain =
      first?.parent !== main.series[0]?.parent && /^(?:[01]\b|A$|I$)/.test(phaseLabel(first?.title ?? "") ?? "");
    if (listsWork || !startsAgain || /\b(?:rollout|deployment)\b/i.test(around)) return false;
    return (
      isList ||
      isChapters ||
      namesRecap(around) ||
      /\broadmap\b/i.test(around) ||
      Boolean(second && main.series[1] && shareKnown(text, known) >= SAME_WORK)
    );
  };
  return others.filter(isRepeat).flatMap(({ series }) => series);
}

/** A plan may name a phase twice, as in an overview or a schedule. The one with the work, or else the longest, counts. */
export function withoutWork(phases: readonly Section[], headed: ReadonlySet<Section>): Section[] {
  const best = new Map<string, { phase: Section; size: number }[]>();
  const holdsWork = (phase: Section): boolean =>
    sectionsOf(phase).some((section) => (headed.size > 0 ? headed.has(section) : hasWorkBox(section)));
  const own = phases.filter((section) => !trailOf(section).some((outer) => headed.has(outer)));
  // Beside phases that list their work, a bare "Step 1" says "Phase 1" again.
  const listed = new Set(own.filter(holdsWork).flatMap(({ title }) => phaseLabel(title) ?? []));
  for (const phase of own) {
    const label = phaseLabel(phase.title) ?? "";
    const key = listed.has(label) ? label : phaseName(phase);
    const same = best.get(key) ?? [];
    same.push({ phase, size: holdsWork(phase) ? Number.POSITIVE_INFINITY : bodyOf(phase).length });
    best.set(key, same);
  }
  return [...best.values()].flatMap((same) => {
    const main = same.reduce((most, other) => (other.size > most.size ? other : most));
    // A tracker repeats the phases of the task headings, with a box for each task.
    const mayBeTracker = headed.size > 0 && !Number.isFinite(main.size);
    const counts = ({ phase }: { phase: Section }): boolean =>
      phase.parent === main.phase.parent || (!mayBeTracker && bodyOf(phase).some(isBox));
    return same.filter((one) => Number.isFinite(one.size) && counts(one)).map(({ phase }) => phase);
  });
}
