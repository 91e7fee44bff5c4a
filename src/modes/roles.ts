import { researchRoles } from "./autoresearch/roles.ts";
import { interviewRoles } from "./deep-interview/roles.ts";
import { integrateRoles } from "./integrate/roles.ts";
import { ralphRoles } from "./ralph/roles.ts";
import { evalRoles } from "./skill-eval/roles.ts";

/** Kept separate from `rules.ts`, because result schemas load zod, which neither a workflow nor `kapi status` needs. */
export const MODE_ROLES = { ...interviewRoles, ...ralphRoles, ...researchRoles, ...integrateRoles, ...evalRoles };
