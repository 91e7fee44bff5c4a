import { likeness } from "../text/similarity.ts";
import type { RunOutcome } from "./outcome.ts";

/** A procedure becomes a skill, a heuristic a rule, a reaction to an event a check, and a role's weakness an edit to its skill. */
export type LessonKind = "skill" | "rule" | "check" | "skill-edit";

export interface Lesson {
  kind: LessonKind;
  /** For a check, the command. */
  text: string;
  /** The runs in which it was seen. */
  runs: string[];
  level: "noted" | "recommended" | "drafted";
}

const SAME_LESSON = 0.6;
const LEVELS = [undefined, undefined, "noted", "recommended"] as const;

/** What a builder keeps being rejected for, as advice. */
const WEAKNESSES: Record<string, string> = {
  scope:
    "Attempts in this project keep straying. Before finishing, list what changed with `git status`, and undo whatever the task's files and tests do not name.",
  empty:
    "Attempts in this project keep ending with nothing changed. Before finishing, see in `git status` that the work is really on disk.",
  red: "Tests in this project keep passing without the change. Write the test first, run it, and watch it fail for the intended reason.",
  checks:
    "Attempts in this project keep failing their checks. Run each check exactly as the task gives it, last thing before finishing.",
};

/** What has been seen in two runs or more, most seen first. Repeats within one run count once. */
export function lessonsOf(outcomes: readonly RunOutcome[]): Lesson[] {
  const seen: { kind: LessonKind; text: string; runs: Set<string> }[] = [];
  const note = (kind: LessonKind, text: string, run: string, alike = SAME_LESSON): void => {
    const known = seen.find(
      (lesson) => lesson.kind === kind && (lesson.text === text || likeness(lesson.text, text) >= alike),
    );
    if (known) known.runs.add(run);
    else seen.push({ kind, text, runs: new Set([run]) });
  };
  for (const { run, findings, rejections, lateFailures } of outcomes) {
    for (const { message } of findings.filter(({ severity }) => severity !== "question"))
      note(isProcedure(message) ? "skill" : "rule", message, run);
    for (const advice of rejections.flatMap((reason) => WEAKNESSES[reason] ?? []))
      note("skill-edit", advice, run, Infinity);
    for (const command of lateFailures) note("check", command, run, Infinity);
  }
  return seen
    .filter(({ runs }) => runs.size >= 2)
    .map(({ kind, text, runs }): Lesson => ({ kind, text, runs: [...runs], level: LEVELS[runs.size] ?? "drafted" }))
    .sort((a, b) => b.runs.length - a.runs.length);
}

function isProcedure(message: string): boolean {
  return /,? then\b.*\b(then|and|finally)\b|\bfirst\b.*\bthen\b|\b1[.)] .*\b2[.)] /i.test(message);
}
