import * as z from "zod";
import { findingSchema, summarySchema } from "./results.ts";
import type { RoleSpec } from "./roles.ts";

const verdict = z.enum(["approve", "revise", "block"]);

/** The roles that several modes or commands use. */
export const sharedRoles = {
  critic: {
    access: "read",
    assignment: "Find what is wrong with the proposal, or missing from it.",
    result: z.object({ findings: z.array(findingSchema) }),
  },
  arbiter: {
    access: "read",
    assignment: "Weigh the proposal against the critic's findings, and decide.",
    result: z.object({
      verdict,
      rationale: z.string(),
      cause: z.enum(["scope", "conflict", "verification", "intent"]).optional(),
    }),
  },
  reviewer: {
    access: "read",
    assignment: "Review the change below: correctness first, simplicity second.",
    result: z.object({
      verdict,
      findings: z.array(findingSchema).default([]),
      testChanges: z
        .array(z.object({ test: z.string(), approved: z.boolean(), reason: z.string().optional() }))
        .optional()
        .describe("Only when asked to rule on changed tests."),
      criteria: z
        .array(z.object({ number: z.number().int(), met: z.boolean(), evidence: z.string().optional() }))
        .optional()
        .describe("Only when asked to rule on numbered criteria."),
    }),
  },
  resolver: {
    access: "write",
    resultOptional: true,
    assignment:
      "Resolve the merge conflicts in this folder so that both sides keep their intent, and give your reasons.",
    result: summarySchema,
  },
  drafter: {
    access: "read",
    assignment: "Draft the instructions that are asked for below, for another agent to follow.",
    result: z.object({
      description: z.string().trim().min(1).describe("What it does, and when to use it."),
      body: z.string().trim().min(1).describe("The instructions, in Markdown, without front matter."),
    }),
  },
} as const satisfies Record<string, RoleSpec>;
