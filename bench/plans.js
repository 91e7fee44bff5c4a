// The plans that benchmarks run. A task's agent sleeps for `seconds`.

/** Twelve tasks of uneven length. A harness that waits for each whole level loses much time on it. */
export const GRAPH = Object.entries({
  a: [5],
  b: [20],
  c: [8],
  d: [10, "a"],
  e: [6, "a"],
  f: [12, "c"],
  g: [5, "d"],
  h: [9, "e"],
  i: [7, "f"],
  j: [14, "b"],
  k: [5, "g", "h"],
  l: [6, "i", "k"],
}).map(([id, [seconds, ...needs]]) => ({ id, seconds, needs }));

/** Tasks that take no time, each of which needs the one before. */
export function chain(length) {
  return Array.from({ length }, (_, index) => ({ id: `t${index + 1}`, seconds: 0, needs: index ? [`t${index}`] : [] }));
}

/** 1 for a task that needs nothing, else one more than the deepest task that it needs. */
export function levelOf(task, tasks) {
  const needed = tasks.filter(({ id }) => task.needs.includes(id));
  return 1 + Math.max(0, ...needed.map((other) => levelOf(other, tasks)));
}

/** The shortest time in which the workers can do the tasks, found by trying every order that could still beat the best so far. */
export function bestMakespan(tasks, workers) {
  let best = Number.POSITIVE_INFINITY;
  const visit = (waiting, doneAt, freeAt) => {
    const work = [...freeAt, ...waiting.map(({ seconds }) => seconds)].reduce((sum, time) => sum + time);
    if (Math.max(...freeAt, work / workers) >= best) return;
    if (waiting.length === 0) best = Math.max(...freeAt);
    const [soonest, ...others] = freeAt.toSorted((a, b) => a - b);
    for (const task of waiting.filter(({ needs }) => needs.every((id) => doneAt.has(id)))) {
      const end = Math.max(soonest, ...task.needs.map((id) => doneAt.get(id))) + task.seconds;
      visit(
        waiting.filter((other) => other !== task),
        new Map(doneAt).set(task.id, end),
        [...others, end],
      );
    }
  };
  visit(tasks, new Map(), Array(workers).fill(0));
  return best;
}
