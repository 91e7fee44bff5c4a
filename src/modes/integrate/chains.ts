import { addCaveats } from "../../core/caveats.ts";
import { numberOf } from "../../core/names.ts";
import { oneLine, unique } from "../../text/text.ts";
import type { Source } from "./state.ts";

const UNLESS = "(unless a later goal changes it) ";

/**
 * Makes one source of a run and those that it was built on with `--after`. The later run may have changed the earlier
 * one's lines and checks on purpose, so only its own checks are held. A gain has to be measured again, so a search stays
 * a source of its own. `runs` are oldest first.
 */
export function joinChains(runs: readonly { source: Source; after?: string }[]): Source[] {
  const joined = new Map<string, Source>();
  for (const { source, after = "" } of runs) {
    const earlier = joined.get(after);
    joined.set(source.id, earlier?.commit === source.base && !earlier.benchmark ? join(earlier, source) : source);
  }
  const sources = [...joined.values()];
  return sources.filter(({ id }) => !sources.some(({ includes }) => includes?.includes(id)));
}

function join(earlier: Source, later: Source): Source {
  const includes = [...(earlier.includes ?? []), earlier.id];
  const title = oneLine([...earlier.units, ...later.units].map((unit) => unit.title).join("; "), 600);
  return {
    ...later,
    includes,
    goal: `${earlier.goal}\nThen: ${later.goal}`,
    base: earlier.base,
    caveats: addCaveats(earlier.caveats ?? [], later.caveats ?? []),
    criteria: unique([
      ...earlier.criteria.map((text) => (text.startsWith(UNLESS) ? text : UNLESS + text)),
      ...later.criteria,
    ]),
    units: [
      {
        id: `runs ${[...includes, later.id].map(numberOf).join(", ")}`,
        title,
        base: earlier.base,
        commit: later.commit,
      },
    ],
    isReviewedWhole: false,
  };
}
