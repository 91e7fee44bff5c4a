import * as z from "zod";
import { bullets, page, section } from "../../text/markdown.ts";

const rating = z.number().min(0).max(1);
const items = (about: string) =>
  z
    .array(z.string())
    .default([])
    .transform((list) => list.filter((item) => item.trim()))
    .describe(about);

const specSchema = z.object({
  intent: z.string().describe("What the user wants, and why."),
  successCriteria: items("What can be observed when the work is done."),
  constraints: items("What must hold."),
  nonGoals: items("What is left out on purpose."),
  preferences: items("What the user would like, but would trade away."),
  methods: items("Approaches that the user asked for or ruled out."),
  decisionBoundaries: items("What an agent may decide alone, and what it must ask."),
  suggestedMode: z
    .enum(["ralph", "autoresearch"])
    .default("ralph")
    .describe("autoresearch if success is one number from a benchmark."),
});

export const assessmentSchema = z.object({
  clarity: z.object({ goal: rating, constraints: rating, criteria: rating, context: rating.default(0) }),
  spec: specSchema,
  openQuestions: items("What the user must still answer before work can start."),
});

export type Spec = z.infer<typeof specSchema>;

/** `context.md`. */
export function specPage(spec: Spec, openQuestions: readonly string[], gaps: readonly string[]): string {
  return page(
    "Spec",
    section("Intent", spec.intent),
    section("Success criteria", bullets(spec.successCriteria)),
    section("Constraints", bullets(spec.constraints)),
    section("Preferences", bullets(spec.preferences)),
    section("Methods", bullets(spec.methods)),
    section("Non-goals", bullets(spec.nonGoals)),
    section("Decision boundaries", bullets(spec.decisionBoundaries)),
    section("Open questions", bullets(openQuestions)),
    section("Gaps", bullets(gaps)),
    section("Suggested mode", spec.suggestedMode),
  );
}
