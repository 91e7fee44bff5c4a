import * as z from "zod";
import { assessmentSchema } from "./interview/spec.ts";
import { bullets } from "./markdown.ts";
import { draftSchema } from "./ralph/plan.ts";
import { contractSchema } from "./research/contract.ts";
import type { Role } from "./roles.ts";

const findingSchema = z.object({
  severity: z.enum(["blocker", "major", "minor", "question"]),
  message: z.string().min(1),
  file: z.string().optional(),
  line: z.number().int().optional(),
  confidence: z.number().min(0).max(1).optional().describe("How sure you are, from 0 to 1."),
});

const verdict = z.enum(["approve", "revise", "block"]);
const summary = z.object({ summary: z.string().default("").describe("What you changed, and why.") });

export const RESULTS = {
  interviewer: z.object({ question: z.string().trim().min(1) }),
  assessor: assessmentSchema,
  planner: draftSchema,
  critic: z.object({ findings: z.array(findingSchema) }),
  arbiter: z.object({
    verdict,
    rationale: z.string(),
    cause: z.enum(["scope", "conflict", "verification", "intent"]).optional(),
  }),
  builder: summary,
  resolver: summary,
  advocate: z.object({ summary: z.string().describe("Your case.") }),
  designer: contractSchema,
  experimenter: summary.extend({
    notes: z.array(z.string()).default([]).describe("Up to three short notes for the next round."),
  }),
  reviewer: z.object({ verdict, findings: z.array(findingSchema).default([]) }),
  drafter: z.object({
    description: z.string().trim().min(1).describe("What it does, and when to use it."),
    body: z.string().trim().min(1).describe("The instructions, in Markdown, without front matter."),
  }),
  subject: z.object({ response: z.string().describe("Your whole answer to the request.") }),
  grader: z.object({
    expectations: z.array(
      z.object({
        text: z.string().describe("The assertion, word for word."),
        passed: z.boolean(),
        evidence: z.string().default(""),
      }),
    ),
  }),
  selector: z.object({ skills: z.array(z.string().trim()) }),
  reviser: z.object({ revision: z.string().trim().min(1) }).extend(summary.shape),
} satisfies Record<Role, z.ZodType>;

export type Finding = z.infer<typeof findingSchema>;
export type Result<R extends Role> = z.infer<(typeof RESULTS)[R]>;

export function describeFinding({ severity, message, file, line }: Finding): string {
  const place = file ? ` ${file}${line ? `:${line}` : ""}` : "";
  return `[${severity}]${place} ${message}`;
}

export function listFindings(findings: readonly Finding[]): string {
  return bullets(findings.map(describeFinding));
}
