import type { MergePlan } from "./state.ts";

/** Sources that conflict with the fewest others go first, so that each resolution sees as much finished work as it can. */
export function mergeOrder(ids: readonly string[], conflicts: MergePlan["conflicts"]): string[] {
  const weight = (id: string): number => conflicts.filter(({ between }) => between.includes(id)).length;
  return ids.toSorted((a, b) => weight(a) - weight(b));
}
