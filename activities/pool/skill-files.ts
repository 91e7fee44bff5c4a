import { isUtf8 } from "node:buffer";
import { chmodSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { RunFolder } from "../../src/store/run-folder.ts";
import { isEnvFile } from "../../src/store/skill-tree.ts";
import { skillFileIn } from "../../src/store/skills.ts";
import { listFolder, writeFile } from "../../src/system/files.ts";
import { namesBelow } from "./remote-job.ts";

/** Files by their path from a folder of skills. A job of version 0.1 has only `skills`. */
export interface SkillFiles {
  /** The files that are UTF-8. */
  skills: Record<string, string>;
  /** The others, in base64. */
  binarySkillFiles?: Record<string, string>;
  executableSkillFiles?: string[];
}

/** A skill in an earlier folder shadows the whole of a later one of its name, as it does in a local run. */
export function readSkillFiles(folders: readonly string[]): SkillFiles {
  const entries = folders.flatMap((folder) => listFolder(folder).map((name) => ({ name, dir: join(folder, name) })));
  const files = entries
    .filter(({ name, dir }) => {
      const winner = entries.find((other) => other.name === name && skillFileIn(other.dir));
      return winner ? winner.dir === dir : statSync(dir, { throwIfNoEntry: false })?.isDirectory();
    })
    .flatMap(({ name, dir }) => namesBelow(dir).map((file) => ({ name: `${name}/${file}`, path: join(dir, file) })))
    .filter(({ name }) => !/(^|\/)\.git\/|\/evals\//.test(name) && !isEnvFile(name))
    .map(({ name, path }) => ({ name, bytes: readFileSync(path), mode: statSync(path).mode }));
  const encoded = (encoding: "utf8" | "base64"): Record<string, string> =>
    Object.fromEntries(
      files
        .filter(({ bytes }) => isUtf8(bytes) === (encoding === "utf8"))
        .map(({ name, bytes }) => [name, bytes.toString(encoding)]),
    );
  return {
    skills: encoded("utf8"),
    binarySkillFiles: encoded("base64"),
    executableSkillFiles: files.filter(({ mode }) => mode & 0o100).map(({ name }) => name),
  };
}

export function writeSkillFiles(
  dir: string,
  { skills, binarySkillFiles = {}, executableSkillFiles = [] }: SkillFiles,
): void {
  // It refuses a name that leads outside.
  const folder = new RunFolder(dir);
  for (const [name, text] of Object.entries(skills)) folder.write(name, text);
  for (const [name, base64] of Object.entries(binarySkillFiles))
    writeFile(folder.path(name), Buffer.from(base64, "base64"));
  for (const name of executableSkillFiles) chmodSync(folder.path(name), 0o700);
}
