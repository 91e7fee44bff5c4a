import { join } from "node:path";
import { configuredSkills } from "../../core/config.ts";
import { messageOf } from "../../core/errors.ts";
import { routesOf } from "../../core/modes.ts";
import type { Context } from "../../project/context.ts";
import { loadConfig } from "../../project/settings.ts";
import { readSkill, skillFileIn, skillFolders } from "../../store/skills.ts";
import { listFolder } from "../../system/files.ts";

export interface ListedSkill {
  name: string;
  scope: string;
  dir: string;
  description: string;
  /** The scope of the skill that is used in its place. */
  shadowedBy: string | null;
  /** Modes and phases, and the roles that the config gives it to. */
  usedBy: string[];
}

export function listSkills(context: Context): ListedSkill[] {
  const routed = Object.entries(configuredSkills(loadConfig(context)));
  const found = skillFolders(context.project, context.home)
    // In the home folder, the project's skills are the user's.
    .filter((folder, _, all) => folder === all.findLast(({ dir }) => dir === folder.dir))
    .flatMap(({ scope, dir }) => listFolder(dir).map((name) => ({ name, scope, dir: join(dir, name) })))
    .filter(({ name, dir }) => !name.startsWith(".") && skillFileIn(dir));
  return found
    .map((skill) => {
      const winner = found.find(({ name }) => name === skill.name) ?? skill;
      const roles = routed.filter(([, names]) => names.includes(skill.name)).map(([role]) => `every ${role}`);
      return {
        ...skill,
        description: descriptionOf(skill.dir),
        shadowedBy: winner === skill ? null : winner.scope,
        usedBy: winner === skill ? [...routesOf(skill.name), ...roles] : [],
      };
    })
    .sort((a, b) => a.name.localeCompare(b.name));
}

function descriptionOf(dir: string): string {
  try {
    return readSkill(dir).description;
  } catch (error) {
    return messageOf(error);
  }
}
