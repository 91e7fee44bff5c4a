import type { Start } from "../src/domain/commands.ts";
import { failures } from "../src/domain/evidence.ts";
import { LIMITS } from "../src/domain/limits.ts";
import { iterationLimit, stopReason } from "../src/domain/research/rules.ts";
import { step } from "./core/activities.ts";
import { callAgent, requireBudget } from "./core/agent.ts";
import { followBranch } from "./core/branch.ts";
import { requireSetup } from "./core/checks.ts";
import { conduct, type Ending } from "./core/conduct.ts";
import { approval, isApproved } from "./core/person.ts";
import { Blocked, Renewal, type Run } from "./core/run.ts";
import { playRound } from "./research/round.ts";

type Research = Run<"autoresearch">;

/** contract ──► approve_experiment_contract ──► baseline ──► (propose → measure → check → keep | revert)* ──► closeout */
export function autoresearch(start: Start): Promise<Ending> {
  return conduct("autoresearch", start, { contract, baseline, run: search, closeout });
}

async function contract(run: Research): Promise<string> {
  if (!run.work.drafted) {
    const attempt = run.state.revisions.length + 1;
    const place = { step: `design-${attempt}`, label: `design the contract, draft ${attempt}`, slot: 1, attempt };
    await callAgent(run, place, (activities, call) => activities.draftContract(run.uid, call));
    run.record({ type: "contract_drafted" });
  }
  const { decision, course } = await step("present the contract").presentContract(run.uid);
  if (!isApproved(run, decision) && !run.state.pendingDecision) run.record({ type: "course_set", course });
  return (await approval(run, decision)) ? "baseline" : "contract";
}

async function baseline(run: Research): Promise<string> {
  await followBranch(run);
  const [approved, commit] = [run.approvalId, run.state.head];
  if (run.work.baseline?.approval === approved) return "run";
  const place = { step: `baseline-${approved}`, label: "measure the baseline", slot: 1, commit };
  const { evidence, problem, value, noise, runs } = await step(place.label).measureBaseline(run.uid, place);
  requireSetup(run, run.witness(evidence));
  if (problem) throw blocked(run, "baseline_failed", `There is no baseline: ${problem}.`);
  run.record({ type: "baseline_measured", baseline: { value, commit, approval: approved }, noise, runs });
  return "run";
}

async function search(run: Research): Promise<string> {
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
    if (run.mustRenew) throw new Renewal();
    requireBudget(run, { agents: course?.usesAgent });
    const size = Math.min(course?.candidates ?? 1, iterationLimit(run.state) - experiments);
    const numbers = Array.from({ length: size }, (_, index) => experiments + index + 1);
    if (!(await playRound(run, numbers))) return ended(run, "exhausted");
  }
}

async function closeout(run: Research): Promise<string> {
  const place = { step: "closeout", label: "measure the best against the baseline", slot: 1, commit: run.state.head };
  const { evidence, final } = await step(place.label).measureGain(run.uid, place);
  const [failed] = failures(run.witness(evidence));
  if (!final) throw blocked(run, "closeout_failed", `The final measurement failed: ${failed?.summary}.`);
  run.record({ type: "gain_measured", final });
  return "completed";
}

function ended(run: Research, reason: NonNullable<Research["work"]["stopReason"]>): string {
  run.record({ type: "search_ended", reason });
  return "closeout";
}

function blocked({ number, state }: Research, reason: string, message: string): Blocked {
  const next = `Read the output in ${state.dir}/evidence. Then kapi resume ${number}, or kapi revise ${number} "<what to change>" for a new contract`;
  return new Blocked({ reason, message, next });
}
