import { chmodSync, existsSync, lstatSync, mkdtempSync, readFileSync, renameSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { unzipSync, type Zippable, zipSync } from "fflate";
import { codeOf, KapiError, messageOf } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import { staysInside } from "../../core/scope.ts";
import type { Context } from "../../project/context.ts";
import { filesBelow, isEnvFile, isLitter } from "../../store/skill-tree.ts";
import { readSkill } from "../../store/skills.ts";
import { badDocument, readText, splitFrontMatter } from "../../system/documents.ts";
import { makeFolder, remove, writeFile } from "../../system/files.ts";
import { someOf } from "../../text/text.ts";
import { parseFrontMatter } from "../front-matter.ts";
import { nameProblem } from "../lint-specification.ts";
import type { Fault } from "../rules.ts";
import { textField } from "../skill.ts";
import { type Destination, folderFor } from "./destination.ts";
import { lintSkills } from "./lint.ts";
import { listSkills } from "./list.ts";

export interface Bundle {
  name: string;
  path: string;
  files: string[];
}

/** A fixed date and the Unix attributes, so that the same files give the same archive. */
const ENTRY = { mtime: new Date(2000, 0, 1), os: 3 };

/** Evals and earlier archives. */
const NOT_SHARED = /^evals\/|\.skill$/;

export async function packSkill(
  context: Context,
  given: string,
  { out = "." }: { out?: string } = {},
): Promise<Bundle & { notCarried: Fault[] }> {
  const { name, dir } = readSkill(resolve(context.cwd, given));
  const { results } = await lintSkills(context, [dir]);
  const faults = results.flatMap(({ faults }) => faults);
  const errors = faults.filter(({ severity }) => severity === "error");
  if (errors.length > 0)
    throw new KapiError(
      "bad_skill",
      `${name} has errors, so it was not packed: ${someOf(errors.map(({ file, line, rule }) => `${file}:${line} ${rule}`))}.`,
      `See them with kapi skill lint ${given}.`,
    );
  const files = filesBelow(dir).filter((file) => !NOT_SHARED.test(file) && !isEnvFile(file));
  const entries: Zippable = {};
  for (const file of files) {
    const stats = lstatSync(join(dir, file));
    if (!stats.isFile())
      throw new KapiError("bad_skill", `${join(dir, file)} is a link or a special file.`, "Put a copy in its place.");
    entries[`${name}/${file}`] = [readFileSync(join(dir, file)), { ...ENTRY, attrs: stats.mode << 16 }];
  }
  const path = resolve(context.cwd, out, `${name}.skill`);
  writeFile(path, zipSync(entries));
  const notCarried = faults.filter(({ rule }) => ["outside-reference", "missing-file"].includes(rule));
  return { name, path, files, notCarried };
}

/** All or nothing: the files are unpacked beside their place, and then moved into it. */
export function installSkill(
  context: Context,
  given: string,
  options: Destination & { force?: boolean } = {},
): Bundle & { shadows: string[] } {
  const archive = resolve(context.cwd, given);
  const { folder, files } = unpack(archive);
  const parent = folderFor(context, options);
  makeFolder(parent);
  const staging = mkdtempSync(join(parent, ".installing-"));
  try {
    for (const [file, content] of files) {
      writeFile(join(staging, file), content);
      // fflate does not read an entry's mode.
      if (Buffer.from(content.subarray(0, 2)).toString() === "#!") chmodSync(join(staging, file), 0o700);
    }
    const name = nameOf(archive, folder, staging);
    const path = join(parent, name);
    if (existsSync(path) && !options.force)
      throw new KapiError("skill_exists", `${path} exists already.`, "Add --force to replace it.");
    remove(path);
    renameSync(staging, path);
    return { name, path, files: [...files.keys()], shadows: shadowedBy(context, path) };
  } finally {
    remove(staging);
  }
}

function shadowedBy(context: Context, path: string): string[] {
  const [winner, ...rest] = listSkills(context).filter(({ name }) => name === basename(path));
  return winner?.dir === path ? rest.map(({ scope }) => scope) : [];
}

function nameOf(archive: string, folder: string, unpacked: string): string {
  const { head = "" } = splitFrontMatter(readText({ kind: "skill", path: readSkill(unpacked).path }));
  const names = [folder, textField(parseFrontMatter(head).fields.name), basename(archive).replace(/\.\w+$/, "")];
  const name = names.map((name) => name.toLowerCase().replace(/[\s_]+/g, "-")).find((name) => !nameProblem(name));
  if (!name) throw refusal(archive, "it gives the skill no usable name");
  return name;
}

/** The skill's files, which may be at the top of the archive or in one folder. Every entry becomes a plain file. */
function unpack(archive: string): { folder: string; files: Map<string, Uint8Array> } {
  const entries = Object.entries(unzip(archive))
    .map(([name, content]) => [name.replaceAll("\\", "/").replace(/^\.\//, ""), content] as const)
    .filter(([name]) => name && !name.endsWith("/") && !isLitter(name));
  const prefixes = entries.flatMap(([name]) => /^([^/]+\/|)skill\.md$/i.exec(name)?.[1] ?? []);
  const prefix = prefixes.find((prefix) => entries.every(([name]) => name.startsWith(prefix)));
  if (prefix === undefined) throw refusal(archive, "it must hold one skill, with its SKILL.md, and nothing else");
  const files = new Map(entries.map(([name, content]) => [name.slice(prefix.length), content]));
  return { folder: prefix.slice(0, -1), files };
}

function unzip(archive: string): Record<string, Uint8Array> {
  let [count, bytes] = [0, 0];
  try {
    return unzipSync(readFileSync(archive), {
      filter({ name, size, originalSize }) {
        bytes += Math.max(size, originalSize);
        if (!staysInside(name.replaceAll("\\", "/"))) throw new Error(`${name} leads out of its folder`);
        if (++count > LIMITS.skillFiles || bytes > LIMITS.skillBytes)
          throw new Error(`it holds over ${LIMITS.skillFiles} files or ${LIMITS.skillBytes / 2 ** 20} MB`);
        return true;
      },
    });
  } catch (error) {
    const known: Record<string, string> = { ENOENT: "there is no such file", EISDIR: "it is a folder" };
    throw refusal(archive, known[String(codeOf(error))] ?? messageOf(error));
  }
}

function refusal(path: string, problem: string): KapiError {
  return badDocument({ kind: "skill archive", path }, problem, "Name a .skill file, as kapi skill pack makes them.");
}
