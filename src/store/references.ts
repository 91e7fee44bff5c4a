import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { evidenceOutput, type Reference } from "../core/evidence.ts";
import { changedFiles } from "../core/gates.ts";
import type { Decision } from "../core/run.ts";
import { sha256, unlessMissing } from "../system/files.ts";
import type { RunFolder } from "./run-folder.ts";

export type Resolved = { status: "ok" | "stale"; text: string } | { status: "missing" | "external"; text?: undefined };

/** A reference's target, and whether it has changed since it was cited. */
export function resolveReference(folder: RunFolder, cited: string | Reference): Resolved {
  const { ref, sha256: expected } = typeof cited === "string" ? { ref: cited, sha256: undefined } : cited;
  const [, scheme, target = ""] = /^(\w+):\/\/(.*)$/s.exec(ref) ?? [];
  if (scheme === "external") return { status: "external" };
  const content = contentOf(folder, scheme, target);
  if (content === undefined) return { status: "missing" };
  return { status: expected === undefined || sha256(content) === expected ? "ok" : "stale", text: content.toString() };
}

function contentOf(folder: RunFolder, scheme: string | undefined, target: string): Buffer | string | undefined {
  const read = (path: string): Buffer | undefined => unlessMissing(() => readFileSync(path));
  switch (scheme) {
    case "artifact":
      return read(folder.path(target));
    case "evidence":
      return read(folder.path(evidenceOutput(target)));
    case "event":
      return JSON.stringify(folder.events().find(({ seq }) => seq === Number(target)));
    case "file":
      return read(resolve(folder.dir, "../../../..", target));
    default:
      return undefined;
  }
}

/** The files of a decision that are no longer as they were shown. */
export function changedSince(folder: RunFolder, decision: Pick<Decision, "covers"> | null | undefined): string[] {
  const covers = decision?.covers ?? {};
  return changedFiles(covers, folder.hashes(Object.keys(covers)));
}
