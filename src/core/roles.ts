import type * as z from "zod";
import { MODE_ROLES } from "../modes/roles.ts";
import { sharedRoles } from "./shared-roles.ts";

export interface RoleSpec {
  /** `write` roles get edit tools and a shell. */
  access: "read" | "write";
  /** Whether the role's work is its edits, so that it need not report. */
  resultOptional?: true;
  /** Whether its result holds commands that Kapi will run, which redaction must not garble. */
  executable?: true;
  assignment: string;
  result: z.ZodType;
}

const SPECS = { ...MODE_ROLES, ...sharedRoles };

export type Role = keyof typeof SPECS;

export type Result<R extends Role> = z.infer<(typeof SPECS)[R]["result"]>;

export const ROLES: Readonly<Record<Role, RoleSpec>> = SPECS;
