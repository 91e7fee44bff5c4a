import { keywords } from "../core/names.ts";

const STEM_LETTERS = 4;

/** Word stems, and pairs of letters for scripts that `keywords` cannot read or that have no spaces. */
function termsOf(text: string): Set<string> {
  const runs =
    text
      .slice(0, 2000)
      .toLowerCase()
      .match(/[^\P{L}\p{Script=Latin}]+/gu) ?? [];
  const pairs = runs.flatMap((run) => [...run].slice(1).map((letter, index) => [...run][index] + letter));
  return new Set([...keywords(text).map((word) => word.slice(0, STEM_LETTERS)), ...pairs]);
}

/** From 0 to 1: how much of the shorter text the other one shares. */
export function similarity(one: string, other: string): number {
  const [a, b] = [termsOf(one), termsOf(other)];
  return [...a].filter((term) => b.has(term)).length / Math.max(1, Math.min(a.size, b.size));
}

export const SIMILAR_ENOUGH = 0.3;

/** From 0 to 1: how much of the two texts together they share. Unlike `similarity`, it tells a text from a part of it. */
export function likeness(one: string, other: string): number {
  const [a, b] = [termsOf(one), termsOf(other)];
  return [...a].filter((term) => b.has(term)).length / Math.max(1, new Set([...a, ...b]).size);
}
