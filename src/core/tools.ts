/** Kapi's names are Pi's, so that one list serves a role's backend and its fallbacks. */
export const READING_TOOLS = ["read", "grep", "find", "ls"] as const;
export const WRITING_TOOLS = ["edit", "write", "bash"] as const;
export const TOOLS = [...READING_TOOLS, ...WRITING_TOOLS] as const;

export type Tool = (typeof TOOLS)[number];

/** Kapi's name for a tool, however another agent spells or scopes it. */
export function toolName(tool: string): string {
  const name = tool.replace(/\(.*/s, "").toLowerCase();
  return name === "glob" ? "find" : name;
}

export function isTool(tool: string): boolean {
  return TOOLS.includes(toolName(tool) as Tool);
}
