import { prefixesOf } from "../../core/scope.ts";
import type { TaskOutline, TaskState } from "./state.ts";

type Node = Pick<TaskOutline, "id" | "dependsOn">;

/** The ids along one cycle, ending where it began. */
export function findCycle(tasks: readonly Node[]): string[] | undefined {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const cleared = new Set<string>();
  const visit = (id: string, trail: readonly string[]): string[] | undefined => {
    if (trail.includes(id)) return [...trail.slice(trail.indexOf(id)), id];
    if (cleared.has(id)) return undefined;
    for (const next of byId.get(id)?.dependsOn ?? []) {
      const cycle = visit(next, [...trail, id]);
      if (cycle) return cycle;
    }
    cleared.add(id);
    return undefined;
  };
  return tasks.reduce<string[] | undefined>((found, { id }) => found ?? visit(id, []), undefined);
}

/** For each task, how many tasks are on the longest chain that starts with it. */
function chainLengths(tasks: readonly Node[]): Map<string, number> {
  const dependants = new Map<string, string[]>(tasks.map(({ id }) => [id, []]));
  for (const { id, dependsOn } of tasks) for (const other of dependsOn) dependants.get(other)?.push(id);
  const lengths = new Map<string, number>();
  const lengthOf = (id: string): number => {
    const length = lengths.get(id) ?? 1 + Math.max(0, ...(dependants.get(id) ?? []).map(lengthOf));
    lengths.set(id, length);
    return length;
  };
  for (const { id } of tasks) lengthOf(id);
  return lengths;
}

/** A task that names no files claims none: it runs beside the others, and a conflict goes to the resolver. */
export function overlap(a: TaskOutline["scope"], b: TaskOutline["scope"]): boolean {
  return Boolean(a?.some((one) => b?.some((other) => one.startsWith(other) || other.startsWith(one))));
}

function claimsOf({ scope, granted = [], allowed = [] }: TaskState): TaskOutline["scope"] {
  return scope && [...scope, ...prefixesOf([...granted, ...allowed])];
}

/** The tasks that are not over, and whose dependencies are all merged. */
export function readyTasks(tasks: readonly TaskState[]): TaskState[] {
  const merged = new Set(tasks.filter(({ status }) => status === "completed").map(({ id }) => id));
  return tasks.filter(
    ({ id, status, dependsOn }) =>
      !merged.has(id) && status !== "blocked" && dependsOn.every((other) => merged.has(other)),
  );
}

/** The task to start beside those that are running: longest remaining chain first, ties in plan order. */
export function nextTask(tasks: readonly TaskState[], running: ReadonlySet<string>): TaskState | undefined {
  const claimed = tasks.filter(({ id }) => running.has(id));
  const ready = readyTasks(tasks).filter(({ id }) => !running.has(id));
  const lengths = ready.length < 2 ? undefined : chainLengths(tasks);
  // Sorted first, because comparing every ready task's files is slow in a large plan.
  return ready
    .sort((a, b) => (lengths?.get(b.id) ?? 0) - (lengths?.get(a.id) ?? 0))
    .find((task) => !claimed.some((other) => overlap(claimsOf(task), claimsOf(other))));
}
