import { CancellationScope } from "@temporalio/workflow";
import type { Start } from "../src/domain/commands.ts";
import { cite, failures } from "../src/domain/evidence.ts";
import { TARGET } from "../src/domain/integrate/state.ts";
import { LIMITS } from "../src/domain/limits.ts";
import { someOf } from "../src/domain/text.ts";
import { step } from "./core/activities.ts";
import { callAgent } from "./core/agent.ts";
import { conduct, type Ending, type Phase } from "./core/conduct.ts";
import { approval, ask, isApproved } from "./core/person.ts";
import { Blocked, type Run } from "./core/run.ts";
import { debate } from "./integrate/debate.ts";
import { mergeIn } from "./integrate/merge.ts";

type Integration = Run<"integrate">;

/** inspect ──► merge plan ──► approve_merge_plan ──► merge ⇄ resolve ──► verify ──► review ──► consensus (≤3) ──► dev */
export function integrate(start: Start): Promise<Ending> {
  return conduct("integrate", start, {
    plan,
    merge: inTurn(merge),
    verify: inTurn(verify),
    review: inTurn(review),
    consensus: inTurn(consensus),
    land: inTurn(land),
  });
}

/** One integration of a repository works at a time. It keeps its turn from phase to phase, until it ends or needs a person. */
function inTurn(phase: Phase<"integrate">): Phase<"integrate"> {
  return async (run) => {
    await run.turns.hold(TARGET);
    return phase(run);
  };
}

async function plan(run: Integration): Promise<string> {
  const { decision, order } = await step("inspect the sources").presentMergePlan(run.uid);
  if (!isApproved(run, decision) && run.state.pendingDecision?.id !== decision.id)
    run.record({ type: "merge_planned", order });
  return (await approval(run, decision)) ? "merge" : "plan";
}

async function merge(run: Integration): Promise<string> {
  if (run.work.target === undefined)
    run.record({ type: "merge_started", target: await step(`read ${TARGET}`).readTarget(run.uid) });
  for (const source of run.work.order.slice(run.work.merges.length)) await mergeIn(run, source);
  return "verify";
}

async function verify(run: Integration): Promise<string> {
  // After a block, the remedy may well have been a commit to dev.
  if ((await step(`read ${TARGET}`).readTarget(run.uid)) !== run.work.target) return mergeAgain(run);
  const coverage = await step("compute the coverage").measureCoverage(run.uid, {
    step: "coverage",
    label: "coverage",
    slot: 1,
  });
  if (failures(run.witness([coverage])).length > 0)
    throw blocked(run, "coverage", `The merged result is not what the sources meant: ${coverage.summary}.`);
  const place = { step: "verify", label: "check the merged commit", slot: 1 };
  const failed = failures(run.witness(await step(place.label).verifyMerge(run.uid, place)));
  if (failed.length === 0) return "review";

  const { evidence, last } = await step("find the culprit").findCulprit(run.uid, {
    ...place,
    step: "culprit",
    label: "find the culprit",
  });
  const summary = `${someOf(
    failed.map((item) => item.summary),
    3,
  )} on the merged commit: ${run.witness([evidence])[0]?.summary}`;
  if (!last || !run.work.merges.some(({ source, resolution }) => source === last && resolution))
    throw blocked(run, "verification_failed", `${summary}.`);
  run.record({ type: "resolution_rejected", source: last, summary, objections: failed.map(cite) });
  return "merge";
}

async function review(run: Integration): Promise<string> {
  const { debates } = run.work;
  const place = {
    step: `review-${run.state.head.slice(0, 12)}-${debates}`,
    label: "review the merge",
    slot: 1,
    attempt: debates + 1,
  };
  run.witness([await callAgent(run, place, (activities, call) => activities.reviewMerge(run.uid, call))], place.step);
  return "consensus";
}

async function consensus(run: Integration): Promise<string> {
  const { verdict, cause, rationale } = await debate(run);
  if (verdict === "approve") return "land";
  if (verdict === "block") throw blocked(run, "consensus_blocked", `The arbiter blocks the merge: ${rationale}`);
  if (run.work.rounds >= LIMITS.integrationRounds)
    throw blocked(run, "no_consensus", `There is no agreement after ${run.work.rounds} rounds: ${rationale}`);
  if (cause === "intent") await ask(run, rationale);
  return run.state.phase;
}

async function land(run: Integration): Promise<string> {
  // Once dev may have moved, that must be recorded, whoever asks the run to stop.
  const moved = await CancellationScope.nonCancellable(() => step(`move ${TARGET}`).moveTarget(run.uid));
  if (!moved) return mergeAgain(run);
  run.record({ type: "dev_advanced", commit: run.state.head, step: "land" });
  return "completed";
}

function mergeAgain(run: Integration): string {
  run.record({ type: "dev_moved_meanwhile" });
  if (run.work.devMoves < LIMITS.devMoves) return "merge";
  throw blocked(run, "dev_keeps_moving", `${TARGET} moved ${run.work.devMoves} times during verification.`);
}

function blocked({ number }: Integration, reason: string, message: string): Blocked {
  return new Blocked({
    reason,
    message,
    next: `kapi revise ${number} "without <run>" to leave a source out, or kapi resume ${number} to try again`,
  });
}
