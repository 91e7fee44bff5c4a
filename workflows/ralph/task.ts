import type { Attempt, Built } from "../../activities/ralph/task.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import { cite, type Evidence } from "../../src/core/evidence.ts";
import { unmetConditions } from "../../src/core/gates.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { safeName } from "../../src/core/names.ts";
import { notesOf } from "../../src/modes/ralph/notes.ts";
import { mergeGate, proofGate } from "../../src/modes/ralph/rules.ts";
import type { Note, Rejection } from "../../src/modes/ralph/state.ts";
import { someOf } from "../../src/text/text.ts";
import { callAgent, requireBudget } from "../core/agent.ts";
import type { Assignment } from "./assignment.ts";
import { agentFailure, assignedTask, placeOf } from "./assignment.ts";
import { mergeTask } from "./merge.ts";
import { caveatsIn, factsOf, prove, unproven } from "./proof.ts";
import { pauseIfNeeded } from "./requests.ts";
import { taskActivities } from "./task-activities.ts";

/** Attempts a task until it is merged, its attempts are used up, or it needs a person. */
export async function completeTask(assignment: Assignment): Promise<void> {
  const { run, id, slot } = assignment;
  if (assignedTask(assignment).mustCarry) await carryOver(assignment);
  for (
    let task = assignedTask(assignment);
    !["completed", "blocked"].includes(task.status);
    task = assignedTask(assignment)
  ) {
    const spent = task.rejected - task.forgiven;
    if (spent >= run.state.budget.maxAttempts || (spent > 0 && task.rejection?.final)) {
      return run.record({ type: "task_blocked", task: id });
    }
    const base = task.base ?? run.state.head;
    const attempt: Attempt = { task: id, attempt: task.rejected + 1, base, commit: task.commit ?? base };
    if (attempt.attempt > task.attempts) requireBudget(run);
    run.record({ type: "attempt_started", task: id, attempt: attempt.attempt, base, worker: slot });
    run.saveSoon();
    const steering = run.state.steering;
    const rejection = await tryOnce(assignment, attempt).catch(agentFailure("agent"));
    // The reviewer may have held the builder to guidance that came too late for it.
    const isFree = rejection?.reason === "review" && !rejection.final && steering !== run.state.steering;
    if (rejection)
      run.record({
        type: "attempt_rejected",
        task: id,
        attempt: attempt.attempt,
        commit: attempt.commit,
        rejection,
        ...(isFree && { isFree }),
      });
  }
}

/** builder → scope → commit → checks → reviewer → merge. Keeps `attempt.commit` at the latest work. */
async function tryOnce(assignment: Assignment, attempt: Attempt): Promise<Rejection | undefined> {
  const { run, id } = assignment;
  const built = await build(assignment, attempt);
  attempt.commit = built.commit;
  if (pauseIfNeeded(assignment, attempt, built)) return undefined;
  if (built.rejection) return built.rejection;
  const { commit, claim = "", report, testChanges: reasons } = built;
  run.record({
    type: "attempt_built",
    task: id,
    attempt: attempt.attempt,
    commit,
    claim,
    report,
    ...(reasons?.length && { testChanges: reasons }),
  });

  const gate = { red: assignedTask(assignment).red && !built.isAlreadyDone && !built.onlyAddsTests };
  const proof = await prove(assignment, attempt, gate.red);
  if (unmetConditions(proofGate(gate), factsOf(attempt, proof)).length > 0) return unproven(proof);

  const review = await reviewAttempt(assignment, attempt, proof);
  if (unmetConditions(mergeGate(gate), factsOf(attempt, [...proof, review])).length > 0) {
    return {
      reason: "review",
      summary: `The checks pass, but ${review.summary}`,
      details: [cite(review)],
      final: review.verdict === "block",
    };
  }
  if (review.minorFindings) run.record({ type: "notes_left", notes: notesOf(review.minorFindings, "reviewer", id) });
  return mergeTask(assignment, attempt, [...caveatsOfBuild(id, built), ...caveatsIn(proof)]).catch(
    agentFailure("conflict"),
  );
}

async function build(assignment: Assignment, attempt: Attempt): Promise<Built> {
  const { run, id } = assignment;
  const place = placeOf(assignment, attempt, "build");
  const { rejection } = assignedTask(assignment);
  const built = await callAgent(run, place, (_, call) =>
    taskActivities(run, call.label).buildTask({ ...call, ...attempt, rejection }),
  );
  run.recordEvidence(built.evidence, place.step);
  const notes = built.notes?.map((text): Note => ({ from: "builder", task: id, text })) ?? [];
  if (notes.length > 0) run.record({ type: "notes_left", notes, step: `${place.step}/notes` });
  return built;
}

async function reviewAttempt(assignment: Assignment, attempt: Attempt, proof: readonly Evidence[]): Promise<Evidence> {
  const { run, id } = assignment;
  run.record({ type: "review_started", task: id, attempt: attempt.attempt });
  const place = placeOf(assignment, attempt, "review");
  const checks = proof.filter(({ kind }) => kind === "red" || kind === "check").map(cite);
  const testChanges = proof.find(({ kind }) => kind === "test_changes");
  const ofWhole = run.work.tasks.length === 1;
  const review = await callAgent(run, place, (_, call) =>
    taskActivities(run, call.label).reviewTask({ ...call, ...attempt, proof: checks, testChanges, ofWhole }),
  );
  run.recordEvidence([review], place.step);
  return review;
}

/** Puts the task's earlier work on top of the run's head, which may now hold what the task was waiting for. */
async function carryOver(assignment: Assignment): Promise<void> {
  const { run, id, slot } = assignment;
  const { base, commit, granted = [] } = assignedTask(assignment);
  const onto = run.state.head;
  const place = { step: `carry-${safeName(id)}`, label: `carry over the work on task ${id}`, slot, task: id };
  const carried =
    base && commit && commit !== base
      ? await run.step(place.label).carryWork({ ...place, base, commit, onto })
      : { base: onto, commit: onto, granted, note: "" };
  run.record({ type: "work_carried", task: id, ...carried });
}

function caveatsOfBuild(task: string, { isAlreadyDone, onlyAddsTests, beyondPlan = [] }: Built): Caveat[] {
  if (onlyAddsTests)
    return [
      {
        kind: "no_change",
        task,
        message: `Task ${task} added only tests. Its code was there already, so they never failed.`,
      },
    ];
  if (isAlreadyDone)
    return [
      {
        kind: "no_change",
        task,
        message: `Task ${task} was already done. Its checks pass with no change, and the reviewer agrees.`,
      },
    ];
  if (beyondPlan.length === 0) return [];
  return [
    {
      kind: "scope_widened",
      task,
      message: `Task ${task} took files beyond its plan: ${someOf(beyondPlan, LIMITS.namedInCaveat)}`,
    },
  ];
}
