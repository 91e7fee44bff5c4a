import type { Given } from "../src/domain/calls.ts";
import { KapiError } from "../src/domain/errors.ts";
import type { Evidence, Reference } from "../src/domain/evidence.ts";
import { LIMITS } from "../src/domain/limits.ts";
import { blocks, bullets, fenced, page, section } from "../src/domain/markdown.ts";
import { isGenerated } from "../src/domain/project.ts";
import { ROLES, type Role } from "../src/domain/roles.ts";
import { FILES } from "../src/domain/run.ts";
import { excerpt, withoutColour } from "../src/domain/text.ts";
import { resolveReference } from "../src/store/references.ts";
import type { Skill } from "../src/store/skills.ts";
import type { Change, Git } from "../src/system/git.ts";
import type { Site } from "./site.ts";

export function composePrompt(
  role: Role,
  parts: { brief: string; intent: string; skills: readonly Skill[]; inputs: string },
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

/** What a reference holds. A role must not be handed something other than what was cited. */
export function textOf(site: Site, cited: string | Reference): string {
  const resolved = resolveReference(site.folder, cited);
  if (resolved.status === "ok") return resolved.text;
  const ref = typeof cited === "string" ? cited : cited.ref;
  throw new KapiError("bad_reference", `${ref} is ${resolved.status} in ${site.folder.dir}.`, "Restore the file.");
}

export function renderGiven(site: Site, given: Given): string {
  return blocks(
    ...Object.entries(given).map(([title, sources]) =>
      section(title, ...sources.map((source) => render(site, source))),
    ),
  );
}

/** All that the user has said they want. Every role is told it. */
export function describeIntent(site: Site): string {
  const { folder, state } = site;
  return blocks(
    section("The run's goal", folder.read(FILES.goal)),
    section(
      "The spec that the user approved, whose success criteria the result must meet",
      folder
        .read(FILES.spec)
        ?.replace(/^# Spec\n+/, "")
        .replace(/^#/gm, "##"),
    ),
    section("What the user has answered", describeAnswers(site)),
    renderGiven(site, { "Changes that the user asked for, oldest first": state.revisions }),
  );
}

export function describeAnswers(site: Site): string {
  return blocks(
    ...site.state.answers.map(({ question, answer }, index) =>
      blocks(`### Question ${index + 1}`, question.text, "Answer:", textOf(site, answer)),
    ),
  );
}

function render(site: Site, source: Given[string][number]): string {
  if (typeof source !== "string" && "text" in source) return source.text;
  const ref = typeof source === "string" ? source : source.ref;
  const text = textOf(site, source);
  if (!ref.startsWith("evidence://")) return ref.endsWith(".json") ? fenced(text, "json") : text;
  const record = site.folder.readJson<Evidence>(`evidence/${ref.slice("evidence://".length)}.json`);
  const output = excerpt(withoutColour(text), LIMITS.promptOutputChars).trim();
  return blocks(record && `${record.kind}: ${record.summary}`, output && fenced(output));
}

/** A change as a reviewer reads it. Generated files are named, and their content is left out. */
export async function renderDiff(git: Git, base: string, commit: string): Promise<{ text: string; changes: Change[] }> {
  const changes = await git.changes(base, commit);
  const generated = changes.filter(({ path }) => isGenerated(path)).slice(0, LIMITS.listItems);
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
