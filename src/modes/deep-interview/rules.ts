import type { RecordedEvent } from "../../core/events.ts";
import type { Reference } from "../../core/evidence.ts";
import type { ModeRules } from "../../core/modes.ts";
import { type Checkpoint, FILES } from "../../core/run.ts";
import { count } from "../../text/text.ts";

export const INTERVIEW_FILES = { transcript: "interview.md", context: "context.md", spec: "spec.json" } as const;

export const DEPTHS = {
  quick: { threshold: 0.3, rounds: 5 },
  standard: { threshold: 0.2, rounds: 12 },
  deep: { threshold: 0.15, rounds: 20 },
} as const;

const FLOORS = { goal: 0.75, constraints: 0.65, criteria: 0.7, context: 0.6 };
const WEIGHTS = {
  new: { goal: 0.4, constraints: 0.3, criteria: 0.3, context: 0 },
  existing: { goal: 0.35, constraints: 0.25, criteria: 0.25, context: 0.15 },
};

export type Depth = keyof typeof DEPTHS;
export type Dimension = keyof typeof FLOORS;
export type Clarity = Record<Dimension, number>;

export interface Assessment {
  clarity: Clarity;
  successCriteria: number;
  openQuestions: number;
  suggestedMode: string;
  reference: Reference;
}

export interface InterviewWork {
  depth: Depth;
  project: keyof typeof WEIGHTS;
  /** The latest assessment, or null once an answer or a revision has made it stale. */
  assessment: Assessment | null;
  /** The ambiguity after each assessment. */
  ambiguities: number[];
  /** Whether the user has answered `done`. */
  done: boolean;
}

export type InterviewEvent = { type: "assessed"; assessment: Assessment; ambiguity: number };

export interface InterviewTypes {
  work: InterviewWork;
  event: InterviewEvent;
  phase: "interview" | "assess" | "spec";
  blockerReason: never;
  decision: "approve_interview_spec";
  view: {
    /** The number of answers so far. */
    rounds: number;
    /** The latest rating, from 0 to 1. */
    ambiguity: number | null;
    suggestedMode: string | null;
  };
}

type State = Checkpoint<"deep-interview">;

function dimensionsOf(project: InterviewWork["project"]): Dimension[] {
  return (Object.keys(FLOORS) as Dimension[]).filter((dimension) => WEIGHTS[project][dimension] > 0);
}

/** Rounded, so that a clarity of 0.8 throughout is an ambiguity of 0.2 and not a hair above it. */
export function ambiguityOf(clarity: Clarity, project: InterviewWork["project"]): number {
  const clear = dimensionsOf(project).reduce(
    (sum, dimension) => sum + WEIGHTS[project][dimension] * clarity[dimension],
    0,
  );
  return Math.round((1 - clear) * 1e6) / 1e6 + 0;
}

export function weakest({ assessment, project }: InterviewWork): Dimension {
  if (!assessment) return "goal";
  if (assessment.successCriteria === 0) return "criteria";
  return dimensionsOf(project).reduce((low, next) => (assessment.clarity[next] < assessment.clarity[low] ? next : low));
}

/** Why the spec is not ready. No rating, however high, makes up for a missing criterion or an open question. */
export function specGaps({ assessment, project, depth }: InterviewWork): string[] {
  if (!assessment) return ["nothing has been assessed"];
  const { clarity, successCriteria, openQuestions } = assessment;
  const ambiguity = ambiguityOf(clarity, project);
  const { threshold } = DEPTHS[depth];
  return [
    ...(ambiguity > threshold ? [`ambiguity is ${ambiguity.toFixed(2)}, above ${threshold.toFixed(2)}`] : []),
    ...dimensionsOf(project)
      .filter((dimension) => clarity[dimension] < FLOORS[dimension])
      .map(
        (dimension) =>
          `${dimension} clarity is ${clarity[dimension].toFixed(2)}, below ${FLOORS[dimension].toFixed(2)}`,
      ),
    ...(successCriteria === 0 ? ["there is no success criterion"] : []),
    ...(openQuestions > 0 ? [`${count(openQuestions, "question is", "questions are")} unanswered`] : []),
  ];
}

export function isOver({ work, answers }: State): boolean {
  return specGaps(work).length === 0 || work.done || answers.length >= DEPTHS[work.depth].rounds;
}

function apply({ work }: State, event: RecordedEvent): Partial<State> {
  switch (event.type) {
    case "answered":
      return { phase: "assess", work: { ...work, assessment: null, done: /^done[.!]?$/i.test(event.summary) } };
    case "revised":
      return { phase: "assess", work: { ...work, assessment: null } };
    case "assessed":
      return { work: { ...work, assessment: event.assessment, ambiguities: [...work.ambiguities, event.ambiguity] } };
    default:
      return {};
  }
}

const STARTED = { inputs: [FILES.goal] } as const;

export const interviewRules: ModeRules<"deep-interview"> = {
  workflow: "deepInterview",
  firstPhase: "interview",
  gates: {
    interview: { stage: "intake", ...STARTED },
    assess: { stage: "intake", ...STARTED },
    spec: { stage: "objective", ...STARTED },
    completed: {
      stage: "close",
      artifacts: Object.values(INTERVIEW_FILES),
      approval: "approve_interview_spec",
      fallbackPhase: "spec",
    },
  },
  skills: [{ skills: ["deep-interview"] }],
  contractFile: INTERVIEW_FILES.context,
  guidance: {
    interview:
      "Kapi's interviewer asks one question a round, and the user's next message is its answer. Never answer for them.",
    assess: "Kapi's assessor is rating how clear the goal has become.",
    spec: "The spec in context.md is up for approval. It holds intent and success criteria, and no implementation plan.",
  },
  apply,
  canReviseBlocked: true,
  view: ({ work, answers }) => ({
    rounds: answers.length,
    suggestedMode: work.assessment?.suggestedMode ?? null,
    ambiguity: work.ambiguities.at(-1) ?? null,
  }),
};
