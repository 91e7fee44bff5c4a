import * as z from "zod";
import type { RoleSpec } from "../../core/roles.ts";

export const integrateRoles = {
  advocate: {
    access: "read",
    assignment: "Make the honest case that this merge keeps what each source was for.",
    result: z.object({ summary: z.string().describe("Your case.") }),
  },
} as const satisfies Record<string, RoleSpec>;
