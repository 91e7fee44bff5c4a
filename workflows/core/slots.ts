import type { Run } from "./run.ts";

/**
 * Works through the items on up to `maxWorkers` worktrees, and returns the results in order.
 * After an error nothing more is started, and the work in hand finishes before the error is thrown.
 */
export async function inSlots<Item, Result>(
  run: Run,
  items: readonly Item[],
  work: (item: Item, slot: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const errors: unknown[] = [];
  const waiting = [...items.entries()];
  const serve = async (slot: number): Promise<void> => {
    for (let next = waiting.shift(); next && errors.length === 0; next = waiting.shift()) {
      const [index, item] = next;
      results[index] = await work(item, slot);
    }
  };
  const slots = Math.min(run.state.budget.maxWorkers, items.length);
  await Promise.all(
    Array.from({ length: slots }, (_, index) => serve(index + 1).catch((error: unknown) => errors.push(error))),
  );
  if (errors.length > 0) throw errors[0];
  return results;
}
