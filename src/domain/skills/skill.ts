import { isRecord } from "../conform.ts";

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
  /** Of its SKILL.md. */
  path: string;
  dir: string;
  body: string;
  sha256: string;
}

export type Fields = Record<string, unknown>;

/** A list, or a string of names between commas or spaces. `Bash(git add:*)` is one name. */
export function toolList(value: unknown): string[] {
  return [value ?? []].flat().flatMap((item) => String(item).match(/[^\s,()[\]"']+(\([^)]*\))?/g) ?? []);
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
