import { READING_TOOLS, TOOLS, type Tool, toolName, WRITING_TOOLS } from "../core/tools.ts";
import type { AgentRequest } from "./adapter.ts";

export function grantedTools({ access, tools }: AgentRequest): Tool[] {
  const wanted = tools?.map(toolName);
  return (access === "write" ? TOOLS : READING_TOOLS).filter((tool) => wanted?.includes(tool) ?? true);
}

export function mayWrite(request: AgentRequest): boolean {
  const granted = grantedTools(request);
  return WRITING_TOOLS.some((tool) => granted.includes(tool));
}
