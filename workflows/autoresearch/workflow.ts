import type { Start } from "../../src/core/commands.ts";
import { failures, withCauses } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { BlockerReason, NextPhase } from "../../src/core/modes.ts";
import { iterationLimit, stopReason } from "../../src/modes/autoresearch/rules.ts";
import { callAgent, requireBudget } from "../core/agent.ts";
import { approval, isApproved } from "../core/approval.ts";
import { followBranch } from "../core/branch.ts";
import { requireSetup } from "../core/checks.ts";
import { type Ending, runPhases } from "../core/phases.ts";
import { type Blocked, ContinueAsNewRequired, type Run } from "../core/run.ts";
import { runRound } from "./round.ts";

type Research = Run<"autoresearch">;
type Next = NextPhase<"autoresearch">;

/** contract ──► approve_experiment_contract ──► baseline ──► (propose → measure → check → keep | revert)* ──► closeout */
export function autoresearch(start: Start): Promise<Ending> {
  return runPhases("autoresearch", start, { contract, baseline, run: search, closeout });
}

async function contract(run: Research): Promise<Next> {
  if (!run.work.drafted) {
    const attempt = run.state.revisions.length + 1;
    const place = { step: `design-${attempt}`, label: `design the contract, draft ${attempt}`, slot: 1, attempt };
    await callAgent(run, place, (activities, call) => activities.draftContract(call));
    run.record({ type: "contract_drafted" });
  }
  const { decision, course } = await run.step("present the contract").presentContract();
  if (!isApproved(run, decision) && !run.state.pendingDecision) run.record({ type: "course_set", course });
  return (await approval(run, decision)) ? "baseline" : "contract";
}

async function baseline(run: Research): Promise<Next> {
  await followBranch(run);
  const [approved, commit] = [run.approvalId, run.state.head];
  if (run.work.baseline?.approval === approved) return "run";
  const place = { step: `baseline-${approved}`, label: "measure the baseline", slot: 1, commit };
  const { evidence, problem, value, sensitivity, noise, runs } = await run.step(place.label).measureBaseline(place);
  requireSetup(run, run.recordEvidence(evidence));
  if (problem)
    throw blocked(run, "baseline_failed", withCauses(`There is no baseline: ${problem}.`, failures(evidence)));
  run.record({ type: "baseline_measured", baseline: { value, commit, approval: approved, sensitivity }, noise, runs });
  return "run";
}

async function search(run: Research): Promise<Next> {
  for (;;) {
    const reason = stopReason(run.state);
    if (reason) return ended(run, reason);
    const { crashesInARow, experiments, course, recent } = run.work;
    if (crashesInARow >= LIMITS.crashesInARow) {
      throw blocked(
        run,
        "crashes",
        `${crashesInARow} experiments in a row crashed. The last: ${recent.at(-1)?.reason}.`,
      );
    }
    if (run.mustContinueAsNew) throw new ContinueAsNewRequired();
    requireBudget(run, { agents: course?.usesAgent });
    const size = Math.min(course?.candidates ?? 1, iterationLimit(run.state) - experiments);
    const numbers = Array.from({ length: size }, (_, index) => experiments + index + 1);
    if (!(await runRound(run, numbers))) return ended(run, "exhausted");
  }
}

async function closeout(run: Research): Promise<Next> {
  const place = { step: "closeout", label: "measure the best against the baseline", slot: 1, commit: run.state.head };
  const { evidence, final } = await run.step(place.label).measureGain(place);
  const [failed] = failures(run.recordEvidence(evidence));
  if (!final)
    throw blocked(
      run,
      "closeout_failed",
      withCauses(`The final measurement failed: ${failed?.summary}.`, failures(evidence)),
    );
  run.record({ type: "gain_measured", final });
  return "completed";
}

function ended(run: Research, reason: NonNullable<Research["work"]["stopReason"]>): Next {
  run.record({ type: "search_ended", reason });
  return "closeout";
}

function blocked(run: Research, reason: BlockerReason<"autoresearch">, message: string): Blocked {
  const { number } = run;
  const next = `kapi logs ${number} for the whole output. Then kapi resume ${number}, or kapi revise ${number} "<what to change>" for a new contract`;
  return run.blocked({ reason, message, next });
}
