import * as z from "zod";
import { summarySchema } from "../../core/results.ts";
import type { RoleSpec } from "../../core/roles.ts";
import { draftSchema } from "./plan.ts";

export const ralphRoles = {
  planner: {
    access: "read",
    executable: true,
    assignment: "Turn the goal into a plan of small tasks, each proved by a command.",
    result: draftSchema,
  },
  builder: {
    access: "write",
    resultOptional: true,
    assignment: "Carry out the one task below, in this folder.",
    result: summarySchema.extend({
      testChanges: z
        .array(z.object({ test: z.string(), reason: z.string() }))
        .optional()
        .describe("Existing tests that you changed, skipped or removed on purpose, and why."),
    }),
  },
} as const satisfies Record<string, RoleSpec>;
