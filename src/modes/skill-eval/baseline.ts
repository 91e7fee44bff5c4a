import * as z from "zod";
import { mean } from "../../core/statistics.ts";
import { type Benchmark, byCase } from "./benchmark.ts";
import { scoreOf } from "./trials.ts";

const MOST_LOST_BY_A_CASE = 10;
const MOST_LOST_BY_THE_MEAN = 5;
const LEAST_WELL_FORMED = 0.8;

/** `evals/baseline.json`. Scores are out of 100, and null where every run broke. */
export const baselineSchema = z.object({
  skill_name: z.string(),
  timestamp: z.string(),
  well_formed: z.number(),
  cases: z.array(z.object({ id: z.string(), score: z.number().nullable(), passed: z.boolean() })).min(1),
});

export type Baseline = z.infer<typeof baselineSchema>;

export interface Regression {
  rule: "case_score" | "mean_score" | "pass_to_fail" | "well_formed";
  message: string;
}

export function baselineOf(benchmark: Benchmark): Baseline {
  const { metadata, runs } = benchmark;
  return {
    skill_name: metadata.skill_name,
    timestamp: metadata.timestamp,
    well_formed: runs.filter(({ error }) => !error).length / runs.length,
    cases: byCase(benchmark, "with_skill").map((own, index) => {
      const sound = own.filter(({ error }) => !error);
      const clean = sound.filter(({ result }) => result.failed === 0);
      return { id: String(metadata.evals_run[index]), score: scoreOf(own), passed: clean.length > sound.length / 2 };
    }),
  };
}

export function unsoundness({ well_formed, cases }: Baseline): Regression[] {
  const messages = [
    ...(well_formed < LEAST_WELL_FORMED
      ? [`Only ${Math.floor(well_formed * 100)}% of the results are well formed.`]
      : []),
    ...cases.filter(({ score }) => score === null).map(({ id }) => `Case ${id} has no well-formed result.`),
  ];
  return messages.map((message) => ({ rule: "well_formed", message }));
}

/** Only cases that both have scored are compared, so an easy new case cannot hide a loss. */
export function regressions(saved: Baseline, current: Baseline): Regression[] {
  const found = unsoundness(current);
  const losses: number[] = [];
  const tidy = (points: number): number => Math.round(points * 100) / 100;
  for (const { id, score, passed } of saved.cases) {
    const now = current.cases.find((other) => other.id === id);
    if (!now)
      found.push({ rule: "well_formed", message: `Case ${id} is in the baseline, and no longer in the evals.` });
    if (!now || now.score === null || score === null) continue;
    const loss = tidy(score - now.score);
    losses.push(loss);
    if (loss > MOST_LOST_BY_A_CASE)
      found.push({ rule: "case_score", message: `Case ${id} fell from ${score} to ${now.score}.` });
    if (passed && !now.passed) found.push({ rule: "pass_to_fail", message: `Case ${id} passed, and now fails.` });
  }
  const meanLoss = tidy(mean(losses));
  if (meanLoss > MOST_LOST_BY_THE_MEAN)
    found.push({ rule: "mean_score", message: `The mean fell by ${meanLoss} points.` });
  return found;
}
