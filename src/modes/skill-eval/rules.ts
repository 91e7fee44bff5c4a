import type { RecordedEvent } from "../../core/events.ts";
import type { Gate } from "../../core/gates.ts";
import type { ModeRules } from "../../core/modes.ts";
import type { Checkpoint } from "../../core/run.ts";

export const EVAL_FILES = {
  cases: "cases.json",
  benchmark: "benchmark.json",
  page: "benchmark.md",
  proposal: "proposed-SKILL.md",
} as const;

export const MOST_ROUNDS = 5;

/** What is measured: the skill as given, what it is compared with, or a revision of it. */
export type Version = "given" | "against" | `round-${number}`;

export interface Round {
  version: Version;
  summary: string;
  /** The score on the held-out cases, out of 100, and the best before it. Null when a case could not be measured. */
  score: number | null;
  toBeat: number | null;
  kept: boolean;
}

export interface EvalWork {
  kind: "cases" | "triggers" | "tasks";
  name: string;
  /** The skill's folder, or the task set. */
  path: string;
  /** Another skill's folder, "none" for no skill, or null to measure one side only. */
  against: string | null;
  runs: number;
  /** Whether the results also go to `<skill>-workspace`. */
  publish: boolean;
  /** A hash of the options and the files, by which the same command finds its unfinished eval. */
  fingerprint: string;
  /** The rounds of revision allowed at the start, and again after each piece of feedback. */
  improve: number;
  roundsLeft: number;
  /** Whether the user has asked for something that no kept revision answers yet. */
  feedbackOpen: boolean;
  rounds: Round[];
  results: string | null;
}

export type EvalEvent =
  | { type: "benchmark_written"; results: string }
  | { type: "revision_judged"; round: Round }
  | { type: "skill_replaced"; path: string };

export interface EvalTypes {
  work: EvalWork;
  event: EvalEvent;
  phase: "measure" | "improve" | "propose" | "replace";
  blockerReason: never;
  decision: "approve_skill_revision";
  view: {
    /** `results` is the folder with its benchmark and reports. */
    eval: Pick<EvalWork, "fingerprint" | "results" | "improve" | "rounds">;
  };
}

type State = Checkpoint<"skill-eval">;

export function sidesOf({ against }: EvalWork): Version[] {
  return against === null ? ["given"] : ["given", "against"];
}

export function bestVersion({ rounds }: Pick<EvalWork, "rounds">): Version {
  return rounds.findLast(({ kept }) => kept)?.version ?? "given";
}

function apply({ work }: State, event: RecordedEvent): Partial<State> {
  switch (event.type) {
    case "benchmark_written":
      return { work: { ...work, results: event.results } };
    case "revision_judged":
      return {
        work: {
          ...work,
          rounds: [...work.rounds, event.round],
          roundsLeft: work.roundsLeft - 1,
          feedbackOpen: work.feedbackOpen && !event.round.kept,
        },
      };
    case "revised":
      return { phase: "improve", work: { ...work, roundsLeft: work.improve, feedbackOpen: true } };
    default:
      return {};
  }
}

const MEASURED: Omit<Gate<"measure">, "stage"> = {
  artifacts: [EVAL_FILES.benchmark],
  fallbackPhase: "measure",
};

export const evalRules: ModeRules<"skill-eval"> = {
  workflow: "skillEval",
  hasOwnCommand: true,
  firstPhase: "measure",
  gates: {
    measure: { stage: "evaluate", inputs: [EVAL_FILES.cases] },
    improve: { stage: "learn", ...MEASURED },
    propose: { stage: "learn", ...MEASURED },
    replace: { stage: "integrate", approval: "approve_skill_revision", fallbackPhase: "propose" },
    completed: { stage: "close", ...MEASURED },
  },
  skills: [],
  contractFile: EVAL_FILES.page,
  guidance: {
    measure: "Each case is being run and graded.",
    improve: "A copy of the skill is being revised and measured. The skill itself is unchanged.",
    propose: "A revision that won on the held-out cases is up for approval.",
    replace: "The approved revision is replacing the skill.",
  },
  apply,
  canReviseBlocked: false,
  view: ({ work: { fingerprint, results, improve, rounds } }) => ({ eval: { fingerprint, results, improve, rounds } }),
};
