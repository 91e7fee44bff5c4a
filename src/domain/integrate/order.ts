import { namesRun } from "../names.ts";
import type { MergePlan } from "./state.ts";

/** Sources that conflict with the fewest others go first, so that each resolution sees as much finished work as it can. */
export function mergeOrder(ids: readonly string[], conflicts: MergePlan["conflicts"]): string[] {
  const weight = (id: string): number => conflicts.filter(({ between }) => between.includes(id)).length;
  return ids.toSorted((a, b) => weight(a) - weight(b));
}

export const WISHES_HELP =
  '"without 2", "2 first", "2 last", "2 before 1", "order 2, 1, 3", or "accept <file>" to let a resolution drop a side there';

/** What a person's revisions do to the plan. Words that mean none of this still reach the resolver and the reviewer. */
export function applyWishes(
  order: readonly string[],
  wishes: readonly string[],
): { order: string[]; accepted: string[] } {
  const clauses = wishes.flatMap((wish) => wish.split(/[;\n]|\.\s/)).map((clause) => clause.trim());
  const accepted = clauses.flatMap((clause) => /^accept\s+(.+)$/i.exec(clause)?.[1] ?? []);
  return {
    order: clauses.filter((clause) => !/^accept\s|\b(not|never|don['’]t)\b/i.test(clause)).reduce(reorder, [...order]),
    accepted,
  };
}

function reorder(order: string[], clause: string): string[] {
  const named = [
    ...new Set(clause.split(/[\s,.:]+/).flatMap((word) => order.filter((id) => word && namesRun(word, id)))),
  ];
  const others = order.filter((id) => !named.includes(id));
  if (named.length === 0) return order;
  if (/\b(without|drop|skip|exclude|leave out)\b/i.test(clause)) return others;
  if (/\bonly\b/i.test(clause)) return named;
  if (/\blast\b/i.test(clause)) return [...others, ...named];
  if (/\bafter\b/i.test(clause)) return [...others, ...named.toReversed()];
  return /\b(first|before|then|order)\b/i.test(clause) ? [...named, ...others] : order;
}
