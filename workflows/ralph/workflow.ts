import type { Start } from "../../src/core/commands.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { NextPhase } from "../../src/core/modes.ts";
import { tasksBlocker } from "../../src/modes/ralph/blockers.ts";
import { progressSections } from "../../src/modes/ralph/progress.ts";
import { callAgent } from "../core/agent.ts";
import { approval, ask, isApproved } from "../core/approval.ts";
import { followBranch } from "../core/branch.ts";
import { requireChecksToStart, requireSetup } from "../core/checks.ts";
import { consensus } from "../core/consensus.ts";
import { type Ending, runPhases } from "../core/phases.ts";
import type { Run } from "../core/run.ts";
import { addRepair, checkFinalCommit, reviewUntilCurrent } from "./closeout.ts";
import { proofread } from "./proofread.ts";
import { askForBuilder } from "./requests.ts";
import { runTasks } from "./tasks.ts";

type Ralph = Run<"ralph">;
type Next = NextPhase<"ralph">;

/** plan (≤5 × planner → critic → arbiter, if the critic objects) ──► approve_ralph_plan ──► run ⇄ review ──► closeout */
export function ralph(start: Start): Promise<Ending> {
  return runPhases("ralph", start, { plan, run: build, closeout });
}

async function plan(run: Ralph): Promise<Next> {
  while (!run.work.drafted) {
    await (run.work.needsProofreading ? proofread(run) : agreeOnPlan(run));
    await run.saveWhenReplayingOldHistory();
  }
  const { decision, ...planned } = await run.step("present the plan").presentPlan();
  if (!isApproved(run, decision) && !run.state.pendingDecision) run.record({ type: "tasks_planned", ...planned });
  return (await approval(run, decision)) ? "run" : "plan";
}

async function build(run: Ralph): Promise<Next> {
  await followBranch(run);
  await checkBase(run);
  await runTasks(run);
  // The answer may also be a request for a new plan.
  if (await askForBuilder(run)) return run.state.phase;
  if (run.work.tasks.some(({ status }) => status !== "completed")) throw run.blocked(tasksBlocker(run.state));
  return "closeout";
}

async function closeout(run: Ralph): Promise<Next> {
  await followBranch(run);
  const rejection = (await checkFinalCommit(run)) ?? (await reviewUntilCurrent(run));
  if (!rejection) return "completed";
  addRepair(run, rejection);
  return "run";
}

async function agreeOnPlan(run: Ralph): Promise<void> {
  const commit = run.state.head;
  const { last, rounds, objections, refusal, question } = await consensus(run, {
    name: `plan-${run.work.plannings + 1}-${run.state.revisions.length}-${run.state.answers.length}`,
    subject: "plan",
    rounds: LIMITS.planningRounds,
    commit,
    given: progressSections(run.state),
    propose: (place, given) =>
      callAgent(run, place, (activities, call) => activities.draftPlan({ ...call, commit, given })),
  });
  if (question) return ask(run, question);
  if (last) await run.step("adopt the plan").adoptPlan(last.proposal);
  run.record({ type: "planning_ended", drafted: Boolean(last), rounds, objections, remarks: last?.remarks });
  if (last) return;
  throw run.blocked({
    reason: "no_valid_plan",
    message: `The planner gave no usable plan in ${rounds} rounds: ${refusal}.`,
    next: `kapi revise ${run.number} "<what the planner should know>", or kapi resume ${run.number} to try again`,
  });
}

/** Once for each approval, before any builder is paid for. */
async function checkBase(run: Ralph): Promise<void> {
  const approved = run.approvalId;
  const hasMerged = run.work.tasks.some(({ status }) => status === "completed");
  if (run.work.preparedFor === approved) return;
  const place = {
    step: "base",
    label: "set up and check the base",
    slot: 1,
    commit: hasMerged ? run.state.base.commit : run.state.head,
  };
  const evidence = run.recordEvidence(await run.step(place.label).checkBase(place));
  requireSetup(run, evidence);
  requireChecksToStart(run, evidence);
  run.record({ type: "base_prepared", approval: approved });
  await run.saveWhenReplayingOldHistory();
}
