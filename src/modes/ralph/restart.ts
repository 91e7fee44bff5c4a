import { LIMITS } from "../../core/limits.ts";
import { scopeOf } from "../../core/scope.ts";
import { someOf, unique } from "../../text/text.ts";
import { filesFor } from "./extra-files.ts";
import type { TaskOutline, TaskState } from "./state.ts";

// How tasks go on after a resume or a new plan.

/** Closes the task's open attempt without counting it. */
export function freeAttempt({ attempts, rejected, forgiven }: TaskState): Partial<TaskState> {
  return { rejected: attempts, forgiven: forgiven + attempts - rejected };
}

/** With `all`, every stuck task goes on. Otherwise only those that get a file do. A question stays until it is answered. */
export function resumeTasks(tasks: readonly TaskState[], allow: readonly string[], all: boolean): TaskState[] {
  return tasks.map((task) => {
    if (task.status !== "blocked") return task;
    const { rejection } = task;
    const given = filesFor(task, tasks, allow);
    const granted = { ...task, ...(given.length > 0 && { allowed: unique([...(task.allowed ?? []), ...given]) }) };
    if (rejection?.question || !(all || given.length > 0)) return granted;
    const ready = {
      ...granted,
      status: "ready" as const,
      forgiven: task.rejected,
      mustCarry: rejection?.reason === "blocked",
    };
    const refused = rejection?.files?.filter((file) => !scopeOf(given)(file)) ?? [];
    if (refused.length === 0) return ready;
    const summary = `The user did not grant ${someOf(refused, LIMITS.wantedFiles)}. Undo any change there and do without, or give the status "blocked".`;
    return { ...ready, ...freeAttempt(ready), mustCarry: true, rejection: { reason: "scope", summary, details: [] } };
  });
}

export function fresh(outline: TaskOutline, attempts: number): TaskState {
  return { ...outline, status: "pending", attempts, rejected: attempts, forgiven: attempts, base: null, commit: null };
}

/** Merged tasks stay as they are. The others get fresh attempts, and go on from their last commit. */
export function replan(before: readonly TaskState[], outlines: readonly TaskOutline[], keepsWork = false): TaskState[] {
  const earlier = new Map(before.map((task) => [task.id, task]));
  const planned = new Set(outlines.map(({ id }) => id));
  return [
    ...before.filter(({ id, status }) => status === "completed" && !planned.has(id)),
    ...outlines.map((outline) => {
      const task = earlier.get(outline.id);
      if (task?.status === "completed") return task;
      if (!task?.attempts || !keepsWork) return fresh(outline, task?.attempts ?? 0);
      const { base, commit, rejection } = task;
      const past = rejection && {
        reason: rejection.reason,
        summary: `Under the plan before: ${rejection.summary.replace(/^Under the plan before: /, "")}`,
        details: rejection.details,
      };
      return { ...task, ...fresh(outline, task.attempts), base, commit, rejection: past, mustCarry: true };
    }),
  ];
}
