import type { Attempt } from "../../activities/ralph/task.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import { cite, type Evidence, failures } from "../../src/core/evidence.ts";
import { unmetConditions } from "../../src/core/gates.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { safeName } from "../../src/core/names.ts";
import { mergeGate, proofGate } from "../../src/modes/ralph/rules.ts";
import type { Rejection, TaskState } from "../../src/modes/ralph/state.ts";
import { someOf } from "../../src/text/text.ts";
import { type AttemptPlacement, callAgent, failedAttempt, requireBudget } from "../core/agent.ts";
import { requireChecksToStart } from "../core/checks.ts";
import type { Run } from "../core/run.ts";
import { taskActivities } from "./task-activities.ts";

export interface Assignment {
  run: Run<"ralph">;
  id: string;
  slot: number;
  /** Runs merges into the run's branch one at a time. */
  merging<T>(work: () => Promise<T>): Promise<T>;
}

/** Attempts a task until it is merged or its attempts are used up. */
export async function completeTask(assignment: Assignment): Promise<void> {
  const { run, id, slot } = assignment;
  for (let task = taskOf(assignment); task.status !== "completed"; task = taskOf(assignment)) {
    const spent = task.rejected - task.forgiven;
    if (spent >= run.state.budget.maxAttempts || (spent > 0 && task.rejection?.final)) {
      return run.record({ type: "task_blocked", task: id });
    }
    const base = task.base ?? run.state.head;
    const attempt: Attempt = { task: id, attempt: task.rejected + 1, base, commit: task.commit ?? base };
    if (attempt.attempt > task.attempts) requireBudget(run);
    run.record({ type: "attempt_started", task: id, attempt: attempt.attempt, base, worker: slot });
    run.saveSoon();
    const rejection = await tryOnce(assignment, attempt).catch(agentFailure("agent"));
    if (rejection)
      run.record({ type: "attempt_rejected", task: id, attempt: attempt.attempt, commit: attempt.commit, rejection });
  }
}

/** builder → scope → commit → checks → reviewer → merge. Keeps `attempt.commit` at the latest work. */
async function tryOnce(assignment: Assignment, attempt: Attempt): Promise<Rejection | undefined> {
  const { run, id } = assignment;
  const task = taskOf(assignment);

  const building = placeOf(assignment, attempt, "build");
  const built = await callAgent(run, building, (_, call) =>
    taskActivities(run, call.label).buildTask({ ...call, ...attempt, rejection: task.rejection }),
  );
  attempt.commit = built.commit;
  run.recordEvidence(built.evidence, building.step);
  if (built.rejection) return built.rejection;
  run.record({
    type: "attempt_built",
    task: id,
    attempt: attempt.attempt,
    commit: built.commit,
    claim: built.claim ?? "",
    ...(built.testChanges?.length && { testChanges: built.testChanges }),
  });

  const proof = await prove(assignment, attempt, task.red);
  if (unmetConditions(proofGate(task), factsOf(attempt, proof)).length > 0) return unproven(proof);

  run.record({ type: "review_started", task: id, attempt: attempt.attempt });
  const reviewing = placeOf(assignment, attempt, "review");
  const checks = proof.filter(({ kind }) => kind === "red" || kind === "check").map(cite);
  const testChanges = proof.find(({ kind }) => kind === "test_changes");
  const ofWhole = run.work.tasks.length === 1;
  const review = await callAgent(run, reviewing, (_, call) =>
    taskActivities(run, call.label).reviewTask({ ...call, ...attempt, proof: checks, testChanges, ofWhole }),
  );
  run.recordEvidence([review], reviewing.step);
  if (unmetConditions(mergeGate(task), factsOf(attempt, [...proof, review])).length > 0) {
    return {
      reason: "review",
      summary: `The checks pass, but ${review.summary}`,
      details: [cite(review)],
      final: review.verdict === "block",
    };
  }
  return merge(assignment, attempt, caveatsIn(proof)).catch(agentFailure("conflict"));
}

/** A conflict goes to the resolver, and its resolution through the checks again. */
async function merge(assignment: Assignment, reviewed: Attempt, caveats: Caveat[]): Promise<Rejection | undefined> {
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

function caveatsIn(proof: readonly Evidence[]): Caveat[] {
  return proof.flatMap(({ caveatsIfMerged }) => caveatsIfMerged ?? []);
}

async function prove(assignment: Assignment, attempt: Attempt, red: boolean): Promise<Evidence[]> {
  const { run } = assignment;
  const place = placeOf(assignment, attempt, "check");
  const proof = run.recordEvidence(await taskActivities(run, place.label).proveTask({ ...place, ...attempt, red }));
  requireChecksToStart(run, proof);
  return proof;
}

function unproven(proof: readonly Evidence[]): Rejection {
  const failed = failures(proof).filter(({ kind }) => kind !== "red");
  if (failed.length > 0)
    return { reason: "checks", summary: `${someOf(failed.map(({ summary }) => summary))}.`, details: failed.map(cite) };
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

function agentFailure(reason: Rejection["reason"]): (error: unknown) => Rejection {
  return (error) => ({ reason, summary: failedAttempt(error), details: [] });
}

function taskOf({ run, id }: Assignment): TaskState {
  return run.work.tasks.find((task) => task.id === id) as TaskState;
}

function placeOf({ id, slot }: Assignment, { attempt }: Attempt, verb: string): AttemptPlacement {
  return {
    step: `${verb}-${safeName(id)}-${attempt}`,
    label: `${verb} task ${id}, attempt ${attempt}`,
    slot,
    task: id,
    attempt,
  };
}

function factsOf({ commit }: Attempt, evidence: readonly Evidence[]): Parameters<typeof unmetConditions>[1] {
  return { commit, evidence, files: {}, approvals: [] };
}
