import { toolName } from "../domain/skills/skill.ts";
import type { AgentRequest } from "./adapter.ts";

const READING = ["read", "grep", "find", "ls"] as const;
const WRITING = ["edit", "write", "bash"] as const;

/** Kapi's names are Pi's, so that one list serves a role's backend and its fallbacks. */
export type Tool = (typeof READING | typeof WRITING)[number];

export function grantedTools({ access, tools }: AgentRequest): Tool[] {
  const wanted = tools?.map(toolName);
  return [...READING, ...(access === "write" ? WRITING : [])].filter((tool) => wanted?.includes(tool) ?? true);
}

export function mayWrite(request: AgentRequest): boolean {
  const granted = grantedTools(request);
  return WRITING.some((tool) => granted.includes(tool));
}
