import { LIMITS } from "../domain/limits.ts";
import { blocks, bullets, fenced, page, section } from "../domain/markdown.ts";
import { kindOf } from "../domain/review/metrics.ts";
import { ROLES, type Role } from "../domain/roles.ts";
import { excerpt } from "../domain/text.ts";
import type { Change, Git } from "../system/git.ts";

export function composePrompt(
  role: Role,
  parts: { brief: string; intent: string; skills: readonly { name: string; body: string }[]; inputs: string },
): string {
  return page(
    `You are Kapi's ${role}`,
    section("Project brief", parts.brief),
    ...parts.skills.map(({ name, body }) => `<skill name="${name}">\n${body}\n</skill>`),
    section(
      "Your assignment",
      ROLES[role].assignment,
      ROLES[role].access === "read" && "You only read. Any change that you make is thrown away.",
    ),
    parts.intent,
    parts.inputs,
    section("Your result", "End by giving your result in the required schema. Nothing else that you write is read."),
  );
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
