import type { Mode, Work } from "../core/run.ts";
import type { Snapshot } from "../core/snapshot.ts";
import { newResearchWork, RESEARCH_FILES } from "./autoresearch/state.ts";
import { DEPTHS, type Depth } from "./deep-interview/rules.ts";
import { newIntegrateWork } from "./integrate/state.ts";
import { newRalphWork, RALPH_FILES } from "./ralph/state.ts";

export interface Remains {
  snapshot: Snapshot;
  /** The strategy that the run's policy names. */
  strategy: string | undefined;
  hasFile(name: string): boolean;
}

/** The `work` that a run of version 0.1 began with, which it did not store. An eval's files do not tell its options. */
export const FIRST_WORK: { [M in Mode]?: (remains: Remains) => Work[M] } = {
  ralph: ({ hasFile }) => newRalphWork(hasFile(RALPH_FILES.plan)),
  autoresearch: ({ hasFile, snapshot: { experiments, budget } }) =>
    newResearchWork(
      hasFile(RESEARCH_FILES.page),
      experiments?.limit === budget.maxIterations ? budget.maxIterations : null,
    ),
  integrate: ({ snapshot }) => newIntegrateWork(snapshot.sources?.map(({ id }) => id) ?? []),
  "deep-interview": ({ strategy = "" }) => ({
    depth: Object.hasOwn(DEPTHS, strategy) ? (strategy as Depth) : "standard",
    project: "existing",
    assessment: null,
    ambiguities: [],
    done: false,
  }),
};
