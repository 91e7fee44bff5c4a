import type { ModeRules } from "../core/modes.ts";
import { type ResearchTypes, researchRules } from "./autoresearch/rules.ts";
import { type InterviewTypes, interviewRules } from "./deep-interview/rules.ts";
import { type IntegrateTypes, integrateRules } from "./integrate/rules.ts";
import { type RalphTypes, ralphRules } from "./ralph/rules.ts";
import { type EvalTypes, evalRules } from "./skill-eval/rules.ts";

/** The modes. Once one is listed here, the compiler points out every other table that lacks it. */
export interface Modes {
  "deep-interview": InterviewTypes;
  ralph: RalphTypes;
  autoresearch: ResearchTypes;
  integrate: IntegrateTypes;
  "skill-eval": EvalTypes;
}

export const RULES: { [M in keyof Modes]: ModeRules<M> } = {
  "deep-interview": interviewRules,
  ralph: ralphRules,
  autoresearch: researchRules,
  integrate: integrateRules,
  "skill-eval": evalRules,
};
