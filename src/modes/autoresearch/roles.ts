import * as z from "zod";
import { summarySchema } from "../../core/results.ts";
import type { RoleSpec } from "../../core/roles.ts";
import { contractSchema } from "./contract.ts";

export const researchRoles = {
  designer: {
    access: "write",
    executable: true,
    assignment: "Draft the contract for a search that serves the goal.",
    result: contractSchema,
  },
  experimenter: {
    access: "write",
    resultOptional: true,
    assignment: "Make one change in this folder that improves the metric.",
    result: summarySchema.extend({
      notes: z.array(z.string()).default([]).describe("Up to three short notes for the next round."),
    }),
  },
} as const satisfies Record<string, RoleSpec>;
