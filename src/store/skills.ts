import { join } from "node:path";
import { KapiError } from "../domain/errors.ts";
import { readText, splitFrontMatter } from "../system/documents.ts";
import { listFolder, sha256 } from "../system/files.ts";
import { packagePath } from "../system/paths.ts";
import type { Project } from "./project.ts";

export interface Skill {
  name: string;
  path: string;
  body: string;
  sha256: string;
}

/** Where skills are looked for. An earlier folder shadows a later one. */
export function skillFolders(project: Project, home: string): { scope: string; dir: string }[] {
  return [
    { scope: "project", dir: join(project.dir, "skills") },
    { scope: "user", dir: join(home, "skills") },
    { scope: "bundled", dir: packagePath("skills") },
  ];
}

export function loadSkill(project: Project, home: string, name: string): Skill {
  for (const { dir } of skillFolders(project, home)) {
    const file = listFolder(join(dir, name)).find((entry) => entry.toLowerCase() === "skill.md");
    if (!file) continue;
    const path = join(dir, name, file);
    const text = readText({ kind: "skill", path });
    return { name, path, body: splitFrontMatter(text).body, sha256: sha256(text) };
  }
  throw new KapiError(
    "missing_skill",
    `There is no skill named ${name}.`,
    `Add ${join(project.dir, "skills", name, "SKILL.md")}.`,
  );
}
