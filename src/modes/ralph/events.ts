import type { RecordedEvent } from "../../core/events.ts";
import { LIMITS } from "../../core/limits.ts";
import type { Checkpoint } from "../../core/run.ts";
import { addNotes, notesOf } from "./notes.ts";
import { freeAttempt, fresh, replan, resumeTasks } from "./restart.ts";
import type { RalphWork, Rejection, TaskState } from "./state.ts";
import { isBusy, REPAIR_TITLE } from "./state.ts";

type State = Checkpoint<"ralph">;
type TaskChange = Partial<TaskState> | false;

/** What an event changes in a ralph run. */
export function applyRalphEvent(state: State, event: RecordedEvent): Partial<State> {
  const tasks = state.work.tasks.map((task) => {
    const isOwn = "task" in event && event.task === task.id;
    const change = isOwn ? ownChange(task, event) : sharedChange(task, event);
    return change ? { ...task, ...change } : task;
  });
  return {
    ...(event.type === "revised" && { phase: "plan" }),
    ...(event.type === "task_completed" && { head: event.head }),
    work: { ...state.work, tasks, ...workChange(state, event) },
  };
}

function workChange({ work, status, steering = [] }: State, event: RecordedEvent): Partial<RalphWork> {
  const notes = work.notes ?? [];
  switch (event.type) {
    case "planning_ended": {
      const { drafted, objections, remarks = [] } = event;
      const others = notes.filter(({ from }) => from !== "critic");
      return { drafted, plannings: work.plannings + 1, objections, notes: [...others, ...notesOf(remarks, "critic")] };
    }
    case "proofreading_ended":
      return { drafted: event.drafted, needsProofreading: !event.drafted, plannings: work.plannings + 1 };
    case "revised":
      return { drafted: false, repairs: 0 };
    case "tasks_planned":
      return {
        tasks: replan(work.tasks, event.tasks, event.keepsWork),
        pool: event.pool,
        extraFiles: event.extraFiles,
      };
    case "base_prepared":
      return { preparedFor: event.approval };
    case "notes_left":
      return { notes: addNotes(notes, event.notes) };
    case "review_started":
      return { steeringReviewed: steering.length };
    case "repair_added": {
      const { task: id, rejection } = event;
      const outline = { id, title: REPAIR_TITLE, dependsOn: [], scope: null, red: false };
      return {
        tasks: [...work.tasks, { ...fresh(outline, 0), rejection, ...reviewIn(rejection) }],
        repairs: work.repairs + 1,
      };
    }
    case "resumed":
      return {
        tasks: resumeTasks(work.tasks, event.allow ?? [], status === "blocked"),
        ...(status === "blocked" && { repairs: 0 }),
      };
    default:
      return {};
  }
}

/** For an event that names the task. */
function ownChange(task: TaskState, event: RecordedEvent): TaskChange {
  switch (event.type) {
    case "work_carried":
      return {
        base: event.base,
        commit: event.commit,
        granted: event.granted,
        carryNote: event.note,
        mustCarry: false,
      };
    case "attempt_started":
      return { status: "in_progress", attempts: event.attempt, base: event.base, reviewing: false };
    case "files_granted":
      return { granted: [...(task.granted ?? []), ...event.files] };
    case "attempt_built": {
      const testChanges = [...(event.testChanges ?? []), ...(task.testChanges ?? [])].slice(0, LIMITS.namedInCaveat);
      const { commit, report } = event;
      return {
        status: "verifying",
        commit,
        report,
        carryNote: undefined,
        ...(testChanges.length > 0 && { testChanges }),
      };
    }
    case "review_started":
      return { reviewing: true };
    case "attempt_rejected": {
      const { attempt: rejected, commit, rejection } = event;
      const restart = rejection.reason === "conflict" && { base: null, commit: null };
      return {
        status: "repair_required",
        rejected,
        rejection,
        commit,
        ...reviewIn(rejection),
        ...restart,
        ...(event.isFree && freeAttempt(task)),
      };
    }
    case "attempt_paused": {
      const { commit, rejection, waits } = event;
      // An attempt that waits for files stays open: once they are granted, it may need no further call.
      return {
        status: waits ? "blocked" : "repair_required",
        commit,
        rejection,
        ...(!rejection.files && freeAttempt(task)),
      };
    }
    case "task_completed":
      return { status: "completed", commit: event.commit, rejection: undefined, lastReview: undefined };
    case "task_blocked":
      return { status: "blocked" };
    default:
      return false;
  }
}

function sharedChange(task: TaskState, event: RecordedEvent): TaskChange {
  switch (event.type) {
    case "answered":
      return event.question.task === task.id && { status: "ready", mustCarry: true };
    case "head_moved":
      // Someone committed to the branch by hand, most likely to help a stuck task. So that task starts from there.
      return (
        task.status === "ready" && task.attempts === task.rejected && !task.mustCarry && { base: null, commit: null }
      );
    case "blocked":
      return isBusy(task) && { status: "ready" };
    case "cancelled":
    case "failed":
      return isBusy(task) && { status: "failed" };
    default:
      return false;
  }
}

function reviewIn({ reason, details }: Rejection): Partial<TaskState> {
  return reason === "review" ? { lastReview: details[0] } : {};
}
