import { CancellationScope, condition } from "@temporalio/workflow";
import { nextTask } from "../../src/modes/ralph/graph.ts";
import { ContinueAsNewRequired, type Run } from "../core/run.ts";
import { completeTask } from "./task.ts";

/**
 * Starts each task the moment its dependencies are merged and a worktree is free, until nothing more can run.
 * After an error no task is started, and those in hand finish first, so that no paid work is thrown away.
 */
export async function runTasks(run: Run<"ralph">): Promise<void> {
  const slots = new Map<string, number>();
  const errors: unknown[] = [];
  const merging = oneAtATime();
  let finished = 0;

  for (;;) {
    const hasRoom = errors.length === 0 && !run.mustContinueAsNew && slots.size < workersFor(run);
    const task = hasRoom ? nextTask(run.work.tasks, new Set(slots.keys())) : undefined;
    if (task) {
      const slot = firstFree(new Set(slots.values()));
      slots.set(task.id, slot);
      void completeTask({ run, id: task.id, slot, merging })
        .catch((error: unknown) => errors.push(error))
        .finally(() => {
          slots.delete(task.id);
          finished++;
        });
    } else if (slots.size > 0) {
      const [seen, { answers }] = [finished, run.state];
      await CancellationScope.nonCancellable(() => condition(() => finished > seen || run.state.answers !== answers));
    } else break;
  }
  if (errors.length > 0) throw errors[0];
  if (run.mustContinueAsNew) throw new ContinueAsNewRequired();
}

/** While a check cannot start, one builder is enough to find out whether the plan supplies what it lacks. */
function workersFor({ state, work }: Run<"ralph">): number {
  const inDoubt =
    state.evidence.some(({ startFailure }) => startFailure) && !work.tasks.some(({ status }) => status === "completed");
  return inDoubt ? 1 : state.budget.maxWorkers;
}

function firstFree(taken: ReadonlySet<number>): number {
  let slot = 1;
  while (taken.has(slot)) slot++;
  return slot;
}

function oneAtATime(): <T>(work: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const result = last.then(work, work);
    last = result;
    return result;
  };
}
