import * as z from "zod";
import type { RoleSpec } from "../../core/roles.ts";
import { assessmentSchema } from "./spec.ts";

export const interviewRoles = {
  interviewer: {
    access: "read",
    assignment: "Ask the user the one question that would make the goal clearest.",
    result: z.object({ question: z.string().trim().min(1) }),
  },
  assessor: {
    access: "read",
    assignment: "Rate how clear the goal has become, and write the spec from what was said.",
    result: assessmentSchema,
  },
} as const satisfies Record<string, RoleSpec>;
