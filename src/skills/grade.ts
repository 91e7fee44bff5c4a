import { unique } from "../text/text.ts";
import { CATEGORIES, type Category, type Fault, RULES, type Rule } from "./rules.ts";

export interface Grade {
  score: number;
  grade: string;
  categories: Record<Category, number>;
  /** The most rewarding first. */
  fixes: { rule: Rule; points: number; remedy: string }[];
}

const LETTERS = Object.entries({ A: 90, B: 80, C: 70, D: 60 });

export function gradeOf(faults: readonly Fault[]): Grade {
  const broken = unique(faults.map(({ rule }) => rule));
  const left = Object.entries(CATEGORIES).map(([category, most]) => [
    category,
    Math.max(0, most - sum(broken.map((rule) => RULES[rule].cost[category as Category] ?? 0))),
  ]);
  const categories: Grade["categories"] = Object.fromEntries(left);
  const score = sum(Object.values(categories));
  const fixes = broken
    .map((rule) => ({ rule, points: sum(Object.values(RULES[rule].cost)), remedy: RULES[rule].remedy }))
    .sort((a, b) => b.points - a.points);
  return { score, grade: LETTERS.find(([, least]) => score >= least)?.[0] ?? "F", categories, fixes };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
