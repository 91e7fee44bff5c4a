import * as z from "zod";
import { summarySchema } from "../../core/results.ts";
import type { RoleSpec } from "../../core/roles.ts";
import { draftSchema } from "./plan.ts";
import { correctionsSchema } from "./proofread/corrections.ts";

/** A value that does not fit is ignored, since asking again would cost a whole call. */
function lenient<T extends z.ZodType>(schema: T): z.ZodCatch<z.ZodOptional<T>> {
  return schema.optional().catch(undefined as never);
}

export const ralphRoles = {
  planner: {
    access: "read",
    executable: true,
    assignment: "Turn the goal into a plan of small tasks, each proved by a command.",
    result: draftSchema,
  },
  proofreader: {
    access: "read",
    assignment: "Compare the tasks that Kapi read from a plan's file with the file, and correct what it misread.",
    result: correctionsSchema,
  },
  builder: {
    access: "write",
    resultOptional: true,
    assignment: "Carry out the one task below, in this folder.",
    result: summarySchema.extend({
      status: lenient(z.enum(["done", "already_done", "blocked"])),
      question: lenient(z.string().trim()).describe("With blocked: what only the user can decide."),
      needsFiles: lenient(z.array(z.string())).describe("Files outside the scope that you changed or need."),
      testChanges: lenient(z.array(z.object({ test: z.string(), reason: z.string() }))).describe(
        "Existing tests that you changed, skipped or removed.",
      ),
      notes: lenient(z.array(z.string())).describe("Short facts for later builders."),
    }),
  },
} as const satisfies Record<string, RoleSpec>;
