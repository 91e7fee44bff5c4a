import type { ModeClient } from "../../../project/intake.ts";
import { resolveReference } from "../../../store/references.ts";
import type { Depth } from "../rules.ts";
import { DEPTHS } from "../rules.ts";
import { interviewIntake } from "./intake.ts";

export interface InterviewStartOptions {
  /** How far the interview goes. */
  depth?: Depth;
}

export interface InterviewReportData {
  interview?: { ambiguities: number[]; threshold: number; answers: { question: string; answer: string }[] };
}

export const interviewClient: ModeClient<"deep-interview"> = {
  options: ["depth"],
  intake: interviewIntake,
  reportData: (folder, { work, answers }) => ({
    interview: {
      ambiguities: work.ambiguities,
      threshold: DEPTHS[work.depth].threshold,
      answers: answers.map(({ question, answer }) => ({
        question: question.text,
        answer: resolveReference(folder, answer).text ?? "",
      })),
    },
  }),
};
