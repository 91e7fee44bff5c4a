import type { Caveat } from "./caveats.ts";
import type { EvalWork } from "./evals/rules.ts";
import type { IntegrateView } from "./integrate/state.ts";
import { rulesOf } from "./modes.ts";
import type { TaskView } from "./ralph/state.ts";
import type { ResearchView } from "./research/state.ts";
import type { Checkpoint, Decision } from "./run.ts";

const SHOWN = [
  "schemaVersion",
  "id",
  "mode",
  "goal",
  "status",
  "phase",
  "dir",
  "branch",
  "worktree",
  "workflowId",
  "base",
  "head",
  "pendingQuestion",
  "blocker",
  "waiting",
  "queued",
  "spend",
  "budget",
  "links",
  "seq",
  "createdAt",
  "updatedAt",
] as const;

type Shown = Pick<Checkpoint, (typeof SHOWN)[number]>;

/** A run as `--json` prints it and `snapshot.json` holds it. Fields are only ever added. */
export interface Snapshot extends Shown, Partial<ResearchView>, Partial<IntegrateView> {
  pendingDecision: Omit<Decision, "covers"> | null;
  caveats: Caveat[];
  /** A skill eval. `results` is the folder with its benchmark and reports. */
  eval?: Pick<EvalWork, "fingerprint" | "results" | "improve" | "rounds">;
  /** Ralph. */
  tasks?: TaskView[];
  /** An interview: the answers so far, and the latest rating from 0 to 1. */
  rounds?: number;
  ambiguity?: number | null;
  suggestedMode?: string | null;
}

export function snapshotOf(state: Checkpoint): Snapshot {
  const shown = Object.fromEntries(SHOWN.map((key) => [key, state[key]])) as Shown;
  const { covers: _, ...decision } = state.pendingDecision ?? {};
  return {
    ...shown,
    pendingDecision: state.pendingDecision && (decision as Omit<Decision, "covers">),
    caveats: state.caveats ?? [],
    ...rulesOf(state.mode).view(state),
  };
}
