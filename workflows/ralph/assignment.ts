import type { Attempt } from "../../activities/ralph/task.ts";
import { safeName } from "../../src/core/names.ts";
import type { Rejection, TaskState } from "../../src/modes/ralph/state.ts";
import type { AttemptPlacement } from "../core/agent.ts";
import { failedAttempt } from "../core/agent.ts";
import type { Run } from "../core/run.ts";

export interface Assignment {
  run: Run<"ralph">;
  id: string;
  slot: number;
  /** Runs merges into the run's branch one at a time. */
  merging<T>(work: () => Promise<T>): Promise<T>;
}

export function agentFailure(reason: Rejection["reason"]): (error: unknown) => Rejection {
  return (error) => ({ reason, summary: failedAttempt(error), details: [] });
}

export function assignedTask({ run, id }: Assignment): TaskState {
  return run.work.tasks.find((task) => task.id === id) as TaskState;
}

export function placeOf({ id, slot }: Assignment, { attempt }: Attempt, verb: string): AttemptPlacement {
  return {
    step: `${verb}-${safeName(id)}-${attempt}`,
    label: `${verb} task ${id}, attempt ${attempt}`,
    slot,
    task: id,
    attempt,
  };
}
