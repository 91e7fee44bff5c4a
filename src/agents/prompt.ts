import { LIMITS } from "../core/limits.ts";
import { ROLES, type Role } from "../core/roles.ts";
import { kindOf } from "../review/metrics.ts";
import { OWN_FOLDER, type Skill } from "../skills/skill.ts";
import type { Change, Git } from "../system/git.ts";
import { blocks, bullets, fenced, page, section } from "../text/markdown.ts";
import { excerpt } from "../text/text.ts";

type GivenSkill = Pick<Skill, "name" | "body"> & Partial<Pick<Skill, "dir" | "hasFiles">>;

export function composePrompt(
  role: Role,
  parts: { brief: string; intent: string; skills: readonly GivenSkill[]; inputs: string },
): string {
  // What all roles of a run share comes first, then what all calls of one role share, so that a provider can cache it.
  return page(
    "A call from Kapi",
    section("Project brief", parts.brief),
    parts.intent,
    ...parts.skills.map(renderSkill),
    section(
      `You are Kapi's ${role}`,
      ROLES[role].assignment,
      ROLES[role].access === "read" && "You only read. Any change that you make is thrown away.",
    ),
    parts.inputs,
    section("Your result", "End by giving your result in the required schema. Nothing else that you write is read."),
  );
}

function renderSkill({ name, body, dir, hasFiles }: GivenSkill): string {
  const text =
    dir && hasFiles
      ? blocks(
          `The files that this skill names are in ${dir}.`,
          body.replace(OWN_FOLDER, () => dir),
        )
      : body;
  return `<skill name="${name}">\n${text}\n</skill>`;
}

export function askAgain(prompt: string, problem: string): string {
  return blocks(
    prompt,
    section(
      "Your last result was refused",
      problem,
      "Any edits that you made are still there. Give the result again, in the required schema.",
    ),
  );
}

/** A change as a reviewer reads it. Generated files are named, and their content is left out. */
export async function renderDiff(git: Git, base: string, commit: string): Promise<{ text: string; changes: Change[] }> {
  const changes = await git.changes(base, commit);
  const generated = changes.filter(({ path }) => kindOf(path) === "generated").slice(0, LIMITS.listItems);
  const patch = await git.patch(base, commit, LIMITS.promptDiffChars, [
    "--",
    ".",
    ...generated.map(({ path }) => `:(exclude,literal)${path}`),
  ]);
  const names = changes.map(
    (change) => `${change.status} ${change.path}${generated.includes(change) ? " (generated, not shown)" : ""}`,
  );
  const cut =
    patch.length >= LIMITS.promptDiffChars - 1 && "The diff is cut off here. Read the remaining files in this folder.";
  return { text: blocks(excerpt(bullets(names), LIMITS.promptOutputChars), fenced(patch, "diff"), cut), changes };
}
