import type { Attempt } from "../../activities/ralph/task.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import { unmetConditions } from "../../src/core/gates.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { proofGate } from "../../src/modes/ralph/rules.ts";
import type { Rejection } from "../../src/modes/ralph/state.ts";
import { someOf } from "../../src/text/text.ts";
import { callAgent } from "../core/agent.ts";
import type { Assignment } from "./assignment.ts";
import { placeOf } from "./assignment.ts";
import { caveatsIn, factsOf, prove, unproven } from "./proof.ts";
import { taskActivities } from "./task-activities.ts";

/** A conflict goes to the resolver, and its resolution through the checks again. */
export async function mergeTask(
  assignment: Assignment,
  reviewed: Attempt,
  caveats: Caveat[],
): Promise<Rejection | undefined> {
  const { run, id, merging } = assignment;
  for (let attempt = reviewed, resolutions = 0; ; resolutions++) {
    const conflict = await merging(async () => {
      const place = placeOf(assignment, attempt, "merge");
      const landing = await run.step(place.label).landTask({ ...place, ...attempt });
      if (!landing.conflict)
        run.record({
          type: "task_completed",
          task: id,
          commit: reviewed.commit,
          head: landing.head,
          ...(caveats.length > 0 && { caveats }),
        });
      return landing.conflict;
    });
    if (!conflict) return undefined;
    if (resolutions === LIMITS.resolutions) {
      return {
        reason: "conflict",
        summary: `The change kept conflicting with other tasks in ${someOf(conflict.files)}.`,
        details: [],
      };
    }
    const place = placeOf(assignment, attempt, "resolve");
    const resolving = { ...place, step: `${place.step}-${conflict.tip.slice(0, 12)}` };
    const resolved = await callAgent(run, resolving, (_, call) =>
      taskActivities(run, call.label).resolveTask({ ...call, ...attempt, ...conflict }),
    );
    run.recordEvidence(resolved.evidence, resolving.step);
    if (resolved.rejection) return resolved.rejection;
    attempt = { ...attempt, base: conflict.tip, commit: resolved.commit };
    const proof = await prove(assignment, attempt, false);
    if (unmetConditions(proofGate({ red: false }), factsOf(attempt, proof)).length > 0)
      return { ...unproven(proof), reason: "conflict" };
    caveats.push(...caveatsIn(proof));
  }
}
