import { readdirSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { KapiError } from "../core/errors.ts";
import type { RunFolder } from "../store/run-folder.ts";

export interface Artifact {
  name: string;
  bytes: number;
}

/** Files that the user may not write: Kapi's evidence depends on them, or Kapi regenerates them. */
const RECORDS =
  /^((state|first-state|snapshot|settings|commands|handoff|spec|sources|merge-plan|contract|coverage|policy-selection)\.json|[\w-]+\.jsonl|(approval|verify|decision-report|interview)\.md|(calls|drafts|evidence|logs|messages|patches|workers)(\/.*)?)$/i;

/** The top level first, then the folders. */
export function listArtifacts(folder: RunFolder): Artifact[] {
  return readdirSync(folder.dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.endsWith(".tmp"))
    .map((entry) => join(entry.parentPath, entry.name))
    .map((path) => ({ name: relative(folder.dir, path), bytes: statSync(path, { throwIfNoEntry: false })?.size ?? 0 }))
    .sort((a, b) => Number(a.name.includes("/")) - Number(b.name.includes("/")) || (a.name < b.name ? -1 : 1));
}

export function readArtifact(folder: RunFolder, name: string): string {
  if (statSync(folder.path(name), { throwIfNoEntry: false })?.isFile()) return folder.read(name) ?? "";
  const known = listArtifacts(folder).flatMap((artifact) => (artifact.name.includes("/") ? [] : artifact.name));
  throw new KapiError("unknown_artifact", `The run has no file ${name}.`, `Name one of ${known.join(", ")}.`);
}

/** The plain form of a name that a person may write to. */
export function writableName(folder: RunFolder, given: string): string {
  const name = relative(folder.dir, folder.path(given));
  if (RECORDS.test(name))
    throw new KapiError(
      "kapi_record",
      `${name} is one of Kapi's own records.`,
      "Write to the plan, the spec, the contract, or a new file such as notes.md.",
    );
  return name;
}
