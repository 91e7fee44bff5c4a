import { basename, join, resolve } from "node:path";
import { KapiError } from "../core/errors.ts";
import { parseFrontMatter } from "../skills/front-matter.ts";
import { runSettingsOf, type Skill, textField } from "../skills/skill.ts";
import { readText, splitFrontMatter } from "../system/documents.ts";
import { listFolder, sha256 } from "../system/files.ts";
import { packagePath } from "../system/paths.ts";
import { unique } from "../text/text.ts";
import type { Project } from "./project.ts";

export type { Skill };

/** Where skills are looked for. An earlier folder shadows a later one. */
export function skillFolders(project: Project, home: string): { scope: string; dir: string }[] {
  return [
    { scope: "project", dir: join(project.dir, "skills") },
    { scope: "user", dir: join(home, "skills") },
    { scope: "bundled", dir: packagePath("skills") },
  ];
}

/** The SKILL.md of a folder, in whatever letter case. */
export function skillFileIn(dir: string): string | undefined {
  const names = listFolder(dir).filter((entry) => entry.toLowerCase() === "skill.md");
  const name = names.includes("SKILL.md") ? "SKILL.md" : names[0];
  return name && join(dir, name);
}

/** Accepts any SKILL.md that is text. Lint reports its problems. */
export function readSkill(dir: string): Skill {
  const path = skillFileIn(dir);
  if (!path) throw new KapiError("missing_skill", `There is no SKILL.md in ${dir}.`, "Name a skill's folder.");
  const text = readText({ kind: "skill", path });
  const { head = "", body } = splitFrontMatter(text);
  const { fields } = parseFrontMatter(head);
  return {
    name: basename(resolve(dir)),
    description: textField(fields.description),
    path,
    dir,
    hasFiles: listFolder(dir).some((entry) => !/^(skill\.md|evals|\..*)$/i.test(entry)),
    body,
    sha256: sha256(text),
    ...runSettingsOf(fields),
  };
}

export function loadSkill(project: Project, home: string, name: string): Skill {
  const found = skillFolders(project, home).find(({ dir }) => skillFileIn(join(dir, name)));
  if (found) return readSkill(join(found.dir, name));
  throw new KapiError(
    "missing_skill",
    `There is no skill named ${name}.`,
    `Add ${join(project.dir, "skills", name, "SKILL.md")}.`,
  );
}

export function loadSkills({ project, home }: { project: Project; home: string }, names: readonly string[]): Skill[] {
  return unique(names).map((name) => loadSkill(project, home, name));
}
