import { matcher } from "../../core/scope.ts";
import { unique } from "../../text/text.ts";
import { type Fate, isSignificant, minus } from "./resolution.ts";
import type { Merge, Source, Unit } from "./state.ts";

export interface FileDelta {
  path: string;
  /** The path before a rename. */
  from: string;
  /** Empty for a binary file, a bare rename or a change of mode. */
  hunks: { line: number; added: string[]; removed: string[] }[];
}

export interface SourceDeltas {
  source: Source;
  /** What it brings to the target. */
  brings: FileDelta[];
  /** How the result differs from its own commit. */
  since: FileDelta[];
  units: { unit: Unit; changes: FileDelta[] }[];
}

/** `coverage.json`. */
export interface Coverage {
  units: { source: string; id: string; title: string; fate: Fate; files: string[] }[];
  /** `owners` are sources, `resolution`, or none for a hunk that is unexpected. */
  hunks: { path: string; line: number; owners: string[] }[];
  duplicates: { path: string; sources: string[] }[];
  excluded: { path: string; excludedBy: string }[];
}

const added = (file: FileDelta): string[] => file.hunks.flatMap((hunk) => hunk.added);
const removed = (file: FileDelta): string[] => file.hunks.flatMap((hunk) => hunk.removed);
const isSameFile = (a: FileDelta, b: FileDelta): boolean => a.path === b.path || a.from === b.from;
const share = (a: readonly string[], b: readonly string[]): boolean =>
  minus(a.filter(isSignificant), b).length < a.filter(isSignificant).length;

/** Compares each source's changes with the merged result. */
export function coverageOf(
  result: readonly FileDelta[],
  sources: readonly SourceDeltas[],
  merges: readonly Merge[],
): Coverage {
  const resolved = new Set(merges.flatMap(({ resolution }) => resolution?.files ?? []));
  const dropped = new Set(merges.flatMap(({ resolution }) => resolution?.dropped ?? []));
  return {
    units: sources.flatMap(({ source, since, units }) =>
      units.map(({ unit, changes }) => {
        const files = changes.filter((change) => isDisturbed(change, since)).map(({ path }) => path);
        const fate = files.some((path) => dropped.has(path)) ? "missing" : files.length > 0 ? "altered" : "present";
        return { source: source.id, id: unit.id, title: unit.title, fate, files };
      }),
    ),
    hunks: result.flatMap((file) => ownersOf(file, sources, resolved.has(file.path) || resolved.has(file.from))),
    duplicates: duplicatesOf(sources),
    excluded: sources.flatMap(({ source }) => {
      const isExcluded = matcher(source.excluded);
      return result.filter(({ path }) => isExcluded(path)).map(({ path }) => ({ path, excludedBy: source.id }));
    }),
  };
}

/** Whether the result lacks a line that a change added, has one back that it removed, or differs where there are no lines. */
function isDisturbed(change: FileDelta, since: readonly FileDelta[]): boolean {
  const later = since.find(({ from }) => from === change.path);
  if (!later) return false;
  if (change.hunks.length === 0) return later.hunks.length === 0 && later.path === later.from;
  return (
    share(added(change), minus(removed(later), added(later))) ||
    share(removed(change), minus(added(later), removed(later)))
  );
}

function ownersOf(file: FileDelta, sources: readonly SourceDeltas[], wasResolved: boolean): Coverage["hunks"] {
  const touching = sources.flatMap(({ source, brings }) =>
    brings
      .filter((other) => isSameFile(file, other) || other.path === file.from)
      .map((other) => ({ id: source.id, other })),
  );
  const hunks = file.hunks.length > 0 ? file.hunks : [{ line: 0, added: [], removed: [] }];
  return hunks.map((hunk) => {
    const authors = touching.filter(
      ({ other }) => share(hunk.added, added(other)) || share(hunk.removed, removed(other)),
    );
    const isNew =
      minus(
        hunk.added,
        touching.flatMap(({ other }) => added(other)),
      ).length > 0;
    // Where git merged by itself, a hunk can only have come from a source that touched the file.
    const owners = (authors.length > 0 || wasResolved ? authors : touching).map(({ id }) => id);
    return {
      path: file.path,
      line: hunk.line,
      owners: unique([...owners, ...(wasResolved && (isNew || owners.length === 0) ? ["resolution"] : [])]),
    };
  });
}

function duplicatesOf(sources: readonly SourceDeltas[]): Coverage["duplicates"] {
  const makers = new Map<string, { path: string; sources: string[] }>();
  for (const { source, brings } of sources) {
    for (const { path, hunks } of brings) {
      for (const hunk of hunks.filter((each) => [...each.added, ...each.removed].some(isSignificant))) {
        const key = JSON.stringify([path, hunk.added, hunk.removed]);
        makers.set(key, { path, sources: unique([...(makers.get(key)?.sources ?? []), source.id]) });
      }
    }
  }
  const repeated = [...makers.values()].filter((entry) => entry.sources.length > 1);
  return [...new Map(repeated.map((entry) => [JSON.stringify(entry), entry])).values()];
}

/** The problems that stop the merge into `dev`, whatever any agent says. */
export function coverageProblems({ units, hunks }: Coverage, accepted: readonly string[]): string[] {
  return [
    ...units
      .filter(({ fate, files }) => fate === "missing" && !files.some((path) => accepted.includes(path)))
      .map(({ source, id }) => `${id} of ${source} is missing`),
    ...unique(hunks.filter(({ owners }) => owners.length === 0).map(({ path }) => `${path} has an unexpected change`)),
  ];
}
