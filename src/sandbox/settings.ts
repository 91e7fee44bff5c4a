import * as z from "zod";
import type { Advice } from "../core/advice.ts";
import { LIMITS } from "../core/limits.ts";
import { code } from "../text/markdown.ts";

/** From the least protection to the most. */
export const SANDBOX_MODES = ["off", "auto", "on", "strict"] as const;

export type SandboxMode = (typeof SANDBOX_MODES)[number];

const DOMAIN = /^(\*\.)?[a-z0-9_.-]+(:\d{1,5})?$/i;
const mode = z.enum(SANDBOX_MODES);
const list = (item: z.ZodString) => z.array(item).max(LIMITS.listItems).optional();

export const sandboxSchema = z.object({
  mode: mode.optional(),
  allowWrite: list(z.string().trim().min(1)),
  allowDomains: list(
    z.string().trim().regex(DOMAIN, "must be a host such as example.com, *.example.com or localhost:5432"),
  ),
});

/** The config also takes a mode alone. */
export const sandboxConfigSchema = z.union(
  [mode, sandboxSchema],
  `must be ${SANDBOX_MODES.join(", ")}, or an object with mode, allowWrite and allowDomains`,
);

export type SandboxConfig = z.infer<typeof sandboxSchema>;

export function sandboxConfigOf(given: z.infer<typeof sandboxConfigSchema> | undefined): SandboxConfig {
  return typeof given === "string" ? { mode: given } : (given ?? {});
}

/** The sandbox as it was configured, and as it was found on this machine. */
export interface SandboxSettings extends Required<SandboxConfig> {
  /** Absent when nothing is sandboxed. */
  tool?: { name: "bubblewrap" | "Seatbelt"; path: string };
  /** Why none can start, and how to get one. */
  problem?: Required<Advice>;
}

/** What a project's config takes away from the protection that the user's own gives. */
export function loosenings(project: SandboxConfig, user: SandboxConfig): string[] {
  const rank = (given: SandboxMode = "auto"): number => SANDBOX_MODES.indexOf(given);
  return [
    ...(project.mode && rank(project.mode) < rank(user.mode) ? [`sandbox.mode: ${project.mode}`] : []),
    ...(project.allowWrite ?? []).map((path) => `sandbox.allowWrite: ${path}`),
    ...(project.allowDomains ?? []).map((domain) => `sandbox.allowDomains: ${domain}`),
  ];
}

/** For the approval screen and `kapi doctor`. */
export function describeSandbox({ mode, tool, problem, allowWrite, allowDomains }: SandboxSettings): string {
  const unprotected =
    "Agents and checks can write whatever you can, and Kapi reports the files of your checkout that change meanwhile";
  if (!tool) return problem ? `Sandbox: none. ${problem.message} ${unprotected}` : `Sandbox: off. ${unprotected}`;
  const also = allowWrite.length > 0 ? `. Also writable: ${allowWrite.map(code).join(", ")}` : "";
  if (mode !== "strict")
    return `Sandbox: ${tool.name}. Your checkout, its .git and Kapi's records are read-only${also}`;
  const domains = allowDomains.length > 0 ? ` and ${allowDomains.join(", ")}` : "";
  return `Sandbox: strict, by ${tool.name}. Only the worktree, temporary files and the agent's own state are writable, and only the model${domains} can be reached${also}`;
}
