import { CancellationScope, patched } from "@temporalio/workflow";
import type { Start } from "../../src/core/commands.ts";
import { cite, failures, withCauses } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { BlockerReason, NextPhase } from "../../src/core/modes.ts";
import { TARGET } from "../../src/modes/integrate/state.ts";
import { someOf } from "../../src/text/text.ts";
import { callAgent } from "../core/agent.ts";
import { approval, ask, isApproved } from "../core/approval.ts";
import { type Ending, type Phase, runPhases } from "../core/phases.ts";
import type { Blocked, Run } from "../core/run.ts";
import { debate } from "./debate.ts";
import { mergeIn } from "./merge.ts";

type Integration = Run<"integrate">;
type Next = NextPhase<"integrate">;

/** inspect ──► merge plan ──► approve_merge_plan ──► merge ⇄ resolve ──► verify ──► review ──► consensus (≤3) ──► dev */
export function integrate(start: Start): Promise<Ending> {
  return runPhases("integrate", start, {
    plan,
    merge: holdingTarget(merge),
    verify: holdingTarget(verify),
    review: holdingTarget(review),
    consensus: holdingTarget(consensus),
    land: holdingTarget(land),
  });
}

/** One integration of a repository works at a time. It keeps its permit from phase to phase, until it ends or needs a person. */
function holdingTarget(phase: Phase<"integrate">): Phase<"integrate"> {
  return async (run) => {
    await run.permits.hold(TARGET);
    return phase(run);
  };
}

async function plan(run: Integration): Promise<Next> {
  const { decision, ...planned } = await run.step("inspect the sources").presentMergePlan();
  if (!isApproved(run, decision) && run.state.pendingDecision?.id !== decision.id)
    run.record({ type: "merge_planned", ...planned });
  return (await approval(run, decision)) ? "merge" : "plan";
}

async function merge(run: Integration): Promise<Next> {
  if (run.work.target === undefined) {
    const target = await run.step(`read ${TARGET}`).readTarget();
    const start =
      target && run.work.catchesUp ? await run.step(`bring ${TARGET} up to date`).catchUp(target) : undefined;
    run.record({ type: "merge_started", target, ...(start && { start }) });
  }
  for (const source of run.work.order.slice(run.work.merges.length)) await mergeIn(run, source);
  return "verify";
}

async function verify(run: Integration): Promise<Next> {
  // After a block, the remedy may well have been a commit to dev.
  if ((await run.step(`read ${TARGET}`).readTarget()) !== run.work.target) return mergeAgain(run);
  const coverage = await run.step("compute the coverage").measureCoverage({
    step: "coverage",
    label: "coverage",
    slot: 1,
  });
  if (failures(run.recordEvidence([coverage])).length > 0)
    throw blocked(run, "coverage", `The merged result is not what the sources meant: ${coverage.summary}.`);
  const place = { step: "verify", label: "check the merged commit", slot: 1 };
  const failed = failures(run.recordEvidence(await run.step(place.label).verifyMerge(place)));
  if (failed.length === 0) return "review";

  const { evidence, last } = await run.step("find the culprit").findCulprit({
    ...place,
    step: "culprit",
    label: "find the culprit",
  });
  const summary = `${someOf(
    failed.map((item) => item.summary),
    3,
  )} on the merged commit: ${run.recordEvidence([evidence])[0]?.summary}`;
  if (!last || !run.work.merges.some(({ source, resolution }) => source === last && resolution))
    throw blocked(run, "verification_failed", withCauses(`${summary}.`, failed));
  run.record({ type: "resolution_rejected", source: last, summary, objections: failed.map(cite) });
  return "merge";
}

async function review(run: Integration): Promise<Next> {
  const { debates } = run.work;
  const place = {
    step: `review-${run.state.head.slice(0, 12)}-${debates}`,
    label: "review the merge",
    slot: 1,
    attempt: debates + 1,
  };
  // A later round was asked for because someone has doubts, so it always has a review of its own.
  const earlier =
    debates === 0 &&
    patched("fewer-integration-calls") &&
    (await run.step("look for a review of this tree").reuseReview(place));
  run.recordEvidence(
    [earlier || (await callAgent(run, place, (activities, call) => activities.reviewMerge(call)))],
    place.step,
  );
  return "consensus";
}

async function consensus(run: Integration): Promise<Next> {
  const { verdict, cause, rationale } = await debate(run);
  if (verdict === "approve") return "land";
  if (verdict === "block") throw blocked(run, "consensus_blocked", `The arbiter blocks the merge: ${rationale}`);
  if (run.work.rounds >= LIMITS.integrationRounds)
    throw blocked(run, "no_consensus", `There is no agreement after ${run.work.rounds} rounds: ${rationale}`);
  if (cause === "intent") await ask(run, rationale);
  return run.state.phase;
}

async function land(run: Integration): Promise<Next> {
  // Once dev may have moved, that must be recorded, whoever asks the run to stop.
  const moved = await CancellationScope.nonCancellable(() => run.step(`move ${TARGET}`).moveTarget());
  if (!moved) return mergeAgain(run);
  run.record({ type: "dev_advanced", commit: run.state.head, step: "land" });
  return "completed";
}

function mergeAgain(run: Integration): Next {
  run.record({ type: "dev_moved_meanwhile" });
  if (run.work.devMoves < LIMITS.devMoves) return "merge";
  throw blocked(run, "dev_keeps_moving", `${TARGET} moved ${run.work.devMoves} times during verification.`);
}

function blocked(run: Integration, reason: BlockerReason<"integrate">, message: string): Blocked {
  const { number } = run;
  return run.blocked({
    reason,
    message,
    next: `kapi revise ${number} "without <run>" to leave a source out, or kapi resume ${number} to try again`,
  });
}
