import type { Attempt } from "../../activities/ralph/task.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import type { Evidence } from "../../src/core/evidence.ts";
import { cite, describeCauses, failures } from "../../src/core/evidence.ts";
import type { unmetConditions } from "../../src/core/gates.ts";
import type { Rejection } from "../../src/modes/ralph/state.ts";
import { someOf } from "../../src/text/text.ts";
import { requireChecksToStart } from "../core/checks.ts";
import type { Assignment } from "./assignment.ts";
import { placeOf } from "./assignment.ts";
import { taskActivities } from "./task-activities.ts";

export function caveatsIn(proof: readonly Evidence[]): Caveat[] {
  return proof.flatMap(({ caveatsIfMerged }) => caveatsIfMerged ?? []);
}

export async function prove(assignment: Assignment, attempt: Attempt, red: boolean): Promise<Evidence[]> {
  const { run } = assignment;
  const place = placeOf(assignment, attempt, "check");
  const proof = run.recordEvidence(await taskActivities(run, place.label).proveTask({ ...place, ...attempt, red }));
  requireChecksToStart(run, proof);
  return proof;
}

export function unproven(proof: readonly Evidence[]): Rejection {
  const failed = failures(proof).filter(({ kind }) => kind !== "red");
  if (failed.length > 0)
    return {
      reason: "checks",
      summary: `${someOf(failed.map(({ summary }) => summary))}.`,
      details: failed.map(cite),
      cause: describeCauses(failed),
    };
  const red = proof.filter(({ kind }) => kind === "red");
  const failedOtherwise = red.find(({ verdict }) => verdict !== "pass");
  return {
    reason: "red",
    summary: failedOtherwise
      ? `With the task's tests alone, ${failedOtherwise.summary}.`
      : "The checks pass with the task's tests alone, without the rest of the change, so they prove nothing.",
    details: red.map(cite),
  };
}

export function factsOf({ commit }: Attempt, evidence: readonly Evidence[]): Parameters<typeof unmetConditions>[1] {
  return { commit, evidence, files: {}, approvals: [] };
}
