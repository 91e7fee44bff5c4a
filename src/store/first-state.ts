import { basename, join, resolve } from "node:path";
import { LIMITS } from "../core/limits.ts";
import { rulesOf } from "../core/modes.ts";
import { type Checkpoint, INITIAL_STATE, SCHEMA_VERSION } from "../core/run.ts";
import type { Snapshot } from "../core/snapshot.ts";
import { FIRST_WORK } from "../modes/first-work.ts";
import { listFolder, readJsonIfIntact } from "../system/files.ts";
import { clip } from "../text/text.ts";

export const POLICY = "policy-selection.json";

/** The state before the first event, for a run that version 0.1 stored in `dir`. */
export function firstStateFrom(dir: string, snapshot: Snapshot): Checkpoint | undefined {
  const { id, mode, goal, branch, worktree, workflowId, base, budget, createdAt } = snapshot;
  const policy = readJsonIfIntact<{ hints?: string[]; chosen?: { strategy?: string } }>(join(dir, POLICY));
  const hasFile = (name: string): boolean => listFolder(dir).includes(name);
  const work = FIRST_WORK[mode]?.({ snapshot, strategy: policy?.chosen?.strategy, hasFile });
  if (!work) return undefined;
  return {
    ...INITIAL_STATE,
    ...{ id, mode, branch, worktree, workflowId, base, budget, createdAt, dir, work },
    schemaVersion: SCHEMA_VERSION,
    uid: basename(workflowId),
    project: basename(resolve(dir, "../../../..")),
    goal: clip(goal, LIMITS.historyChars),
    head: base.commit,
    updatedAt: createdAt,
    phase: rulesOf(mode).firstPhase,
    hints: policy?.hints ?? [],
    // Whether --yes was given is not known, so a person is asked.
    autoApprove: false,
  };
}
