import type { Modes } from "../modes/rules.ts";
import type { Caveat } from "./caveats.ts";
import type { AllOf } from "./modes.ts";
import { rulesOf } from "./modes.ts";
import type { Checkpoint, Decision, Mode } from "./run.ts";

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
export interface Snapshot extends Omit<Shown, "phase">, Partial<AllOf<Modes[Mode]["view"]>> {
  phase: string;
  pendingDecision: Omit<Decision, "covers"> | null;
  caveats: Caveat[];
  dismissed?: true;
}

export function snapshotOf(state: Checkpoint): Snapshot {
  const shown = Object.fromEntries(SHOWN.map((key) => [key, state[key]])) as Shown;
  const { covers: _, ...decision } = state.pendingDecision ?? {};
  return {
    ...shown,
    pendingDecision: state.pendingDecision && (decision as Omit<Decision, "covers">),
    caveats: state.caveats ?? [],
    ...(state.dismissed && { dismissed: true }),
    ...rulesOf(state.mode).view(state),
  };
}
