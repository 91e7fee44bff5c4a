import { patched } from "@temporalio/workflow";
import { cite, failures, isApprovalOf } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { brokenBaseBlocker, closeoutBlocker, reviewBlocker } from "../../src/modes/ralph/blockers.ts";
import { isOnlyTask } from "../../src/modes/ralph/rules.ts";
import { REPAIR_PREFIX, type Rejection } from "../../src/modes/ralph/state.ts";
import { someOf } from "../../src/text/text.ts";
import { callAgent } from "../core/agent.ts";
import { requireChecksToStart } from "../core/checks.ts";
import type { Run } from "../core/run.ts";
import { taskActivities } from "./task-activities.ts";

type Ralph = Run<"ralph">;

/** Runs every check on the final commit. Returns what a repair task must fix, if anything. */
export async function checkFinalCommit(run: Ralph): Promise<Rejection | undefined> {
  const place = { step: "closeout", label: "check the final commit", slot: 1, commit: run.state.head };
  const failed = failures(run.recordEvidence(await run.step(place.label).checkBranch(place)));
  if (failed.length === 0) return undefined;
  const fresh = failed.filter(({ brokenOnBase }) => !brokenOnBase);
  if (fresh.length === 0) {
    requireChecksToStart(run, failed);
    throw run.blocked(brokenBaseBlocker(run.state, failed));
  }
  if (run.work.repairs >= LIMITS.closingRepairs) throw run.blocked(closeoutBlocker(run.state, failed));
  const summary = `On the merged result, ${someOf(fresh.map((evidence) => evidence.summary))}.`;
  return { reason: "checks", summary, details: fresh.map(cite) };
}

/** Has the whole change read against the goal, and again if the user steers meanwhile. Returns what a repair task must fix, if anything. */
export async function reviewUntilCurrent(run: Ralph): Promise<Rejection | undefined> {
  for (;;) {
    const steered = run.state.steering?.length ?? 0;
    const rejection = await reviewWhole(run, steered);
    if (rejection || steered === (run.state.steering?.length ?? 0)) return rejection;
  }
}

async function reviewWhole(run: Ralph, steered: number): Promise<Rejection | undefined> {
  const { head: commit, resumes } = run.state;
  const isCovered = isOnlyTask(run.work.tasks, commit) && steered === (run.work.steeringReviewed ?? 0);
  if (isCovered || !patched("closing-review")) return undefined;
  // An approval stands for its commit. A refusal is asked again after a resume, since the person may disagree with it.
  if (steered === 0 && run.state.evidence.some((item) => isApprovalOf(commit, item))) return undefined;
  const place = {
    step: `review-whole-${commit.slice(0, 12)}-${resumes}${steered > 0 ? `-${steered}` : ""}`,
    label: "review the whole change",
    slot: 1,
    attempt: run.work.repairs + 1,
  };
  const review = await callAgent(run, place, (_, call) =>
    taskActivities(run, call.label).reviewBranch({ ...call, commit }),
  );
  run.recordEvidence([review], place.step);
  if (review.verdict === "approve") return undefined;
  if (review.verdict === "block" || run.work.repairs >= LIMITS.closingRepairs)
    throw run.blocked(reviewBlocker(run.state, review));
  return { reason: "review", summary: `On the whole change, ${review.summary}`, details: [cite(review)] };
}

export function addRepair(run: Ralph, rejection: Rejection): void {
  const earlier = run.work.tasks.filter(({ id }) => id.startsWith(REPAIR_PREFIX)).length;
  run.record({ type: "repair_added", task: `${REPAIR_PREFIX}${earlier + 1}`, rejection });
}
