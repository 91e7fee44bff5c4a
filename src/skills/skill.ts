import { LIMITS } from "../core/limits.ts";
import { isRecord } from "../text/conform.ts";

/** How a role that is given the skill runs. */
export interface RunSettings {
  model?: string;
  tools?: string[];
  maxIterations?: number;
}

export interface Skill extends RunSettings {
  /** The folder's name, which is what routes and the config call it. */
  name: string;
  description: string;
  /** The path of its SKILL.md. */
  path: string;
  dir: string;
  /** Whether the folder holds anything for an agent to open or run. */
  hasFiles: boolean;
  body: string;
  sha256: string;
}

/** How skills that were written for other agents name their own folder. */
export const OWN_FOLDER = /\$\{?(?:CLAUDE_)?SKILL_DIR\}?|\{baseDir\}/g;

/** An agent file is one Markdown file whose body is a system prompt. */
export type Kind = "skill" | "agent";

export type Fields = Record<string, unknown>;

/** A list, or a string of names between commas or spaces. `Bash(git add:*)` is one name. */
export function toolList(value: unknown): string[] {
  return [value ?? []].flat().flatMap((item) => String(item).match(/[^\s,()[\]"']+(\([^)]*\))?/g) ?? []);
}

export function isSkillName(name: string): boolean {
  return name.length <= LIMITS.skillNameChars && /^[a-z0-9]+(-[a-z0-9]+)*$/.test(name);
}

export function textField(value: unknown): string {
  return value === undefined || value === null || isRecord(value) ? "" : String(value).trim();
}

export function runSettingsOf(fields: Fields): RunSettings {
  const model = textField(fields.model);
  const maxIterations = Number(fields.max_iterations);
  return {
    ...(model && model !== "inherit" && { model }),
    ...(fields.tools !== undefined && fields.tools !== null && { tools: toolList(fields.tools) }),
    ...(Number.isInteger(maxIterations) && maxIterations > 0 && { maxIterations }),
  };
}
