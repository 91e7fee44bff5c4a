import { digest } from "../../core/names.ts";
import type {} from "../../core/results.ts";
import type { Result } from "../../core/roles.ts";
import { mean } from "../../core/statistics.ts";
import { bullets } from "../../text/markdown.ts";
import type { Case } from "./cases.ts";
import type { Version } from "./rules.ts";

export type Expectation = Result<"grader">["expectations"][number];

/** One run of one case on one version. */
export interface TrialKey {
  version: Version;
  /** The case's index in the list. */
  index: number;
  run: number;
}

export interface EvalTrial extends TrialKey {
  response: string;
  expectations: Expectation[];
  /** The sentences that the grader has yet to judge. */
  ungraded: string[];
  seconds: number;
  tokens: number;
  /** Why the run broke. Such a run has no score. */
  error?: string;
}

export function nameOf({ version, index, run }: TrialKey): string {
  return `${version}-${index + 1}-${run}`;
}

export function titleOf({ id, name }: Case): string {
  return name ?? `eval-${id}`;
}

export function roleForCase(item: Case): "subject" | "reviewer" | "selector" {
  if (item.should_trigger !== undefined) return "selector";
  const ofReview = [item.required_findings, item.forbidden_findings, item.required_verdict];
  return ofReview.some((check) => check?.length) ? "reviewer" : "subject";
}

/** What the grader judges. Beside a reviewer's own checks, `expected_output` only explains them. */
export function sentencesOf(item: Case): string[] {
  if (item.assertions.length > 0) return item.assertions.filter((assertion) => typeof assertion === "string");
  return item.expected_output && roleForCase(item) === "subject" ? [item.expected_output] : [];
}

export function checkReview(item: Case, { verdict, findings }: Result<"reviewer">): Expectation[] {
  const finding = (words: string, wanted: boolean): Expectation => {
    const found = findings.find(({ message, file = "" }) =>
      `${message}\n${file}`.toLowerCase().includes(words.toLowerCase()),
    );
    return {
      text: `${wanted ? "A" : "No"} finding mentions "${words}"`,
      passed: Boolean(found) === wanted,
      evidence: found?.message ?? "None does.",
    };
  };
  const wanted = item.required_verdict;
  return [
    ...(item.required_findings ?? []).map((words) => finding(words, true)),
    ...(item.forbidden_findings ?? []).map((words) => finding(words, false)),
    ...(wanted
      ? [{ text: `The verdict is ${wanted}`, passed: verdict === wanted, evidence: `It is ${verdict}.` }]
      : []),
  ];
}

/** Pairs the grader's rulings with the sentences: by their text, or by order where it reworded them. */
export function withGrades(trial: EvalTrial, rulings: readonly Expectation[]): EvalTrial {
  const { ungraded } = trial;
  const byText = ungraded.map((sentence) => rulings.find(({ text }) => text.trim() === sentence));
  const reworded = rulings.filter(({ text }) => !ungraded.includes(text.trim()));
  const unmatched = byText.filter((ruling) => !ruling).length;
  if (unmatched > 0 && unmatched !== reworded.length)
    return broken(trial, `The grader did not rule once on each of:\n${bullets(ungraded)}`);
  const graded = ungraded.map((text, index) => ({ ...((byText[index] ?? reworded.shift()) as Expectation), text }));
  return { ...trial, expectations: [...trial.expectations, ...graded], ungraded: [] };
}

export function broken(trial: TrialKey & Partial<EvalTrial>, error: string): EvalTrial {
  return { response: "", seconds: 0, tokens: 0, ...trial, expectations: [], ungraded: [], error };
}

export function tally({ expectations }: Pick<EvalTrial, "expectations">): {
  passed: number;
  failed: number;
  total: number;
  pass_rate: number | null;
} {
  const total = expectations.length;
  const passed = expectations.filter((expectation) => expectation.passed).length;
  return { passed, failed: total - passed, total, pass_rate: total === 0 ? null : passed / total };
}

/** The mean pass rate out of 100, over the runs that did not break. */
export function scoreOf(trials: readonly Pick<EvalTrial, "expectations">[]): number | null {
  const rates = trials.flatMap((trial) => tally(trial).pass_rate ?? []);
  return rates.length === 0 ? null : Math.round(mean(rates) * 1e4) / 100;
}

const HELD_OUT_SHARE = 0.4;

/** The indices of the cases that a reviser never sees: the same each time, and in proportion among queries that should and should not trigger. */
export function heldOut(cases: readonly Case[]): number[] {
  const rank = (item: Case): string => `${item.should_trigger} ${digest(item.prompt)}`;
  const shuffled = [...cases.entries()].sort(([, a], [, b]) => (rank(a) < rank(b) ? -1 : 1));
  const due = (seen: number): number => Math.round(seen * HELD_OUT_SHARE);
  return shuffled.filter((_, place) => due(place + 1) > due(place)).map(([index]) => index);
}
