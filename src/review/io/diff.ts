import { LIMITS } from "../../core/limits.ts";
import type { Finding } from "../../core/results.ts";
import type { Git } from "../../system/git.ts";
import { unique } from "../../text/text.ts";
import { fileNamed, hunksOf, type LineRange, type ShownLines } from "../findings.ts";
import { type ChangedFile, kindOf, pathsOf } from "../metrics.ts";
import type { Range } from "../outcome.ts";

/** Added, removed, and then either one path or, for a rename, an empty one and two more. */
const NUMSTAT = /([\d-]+)\t([\d-]+)\t(?:\0([^\0]+)\0)?([^\0]+)\0/g;

export async function changedFiles(git: Git, { mergeBase, head }: Range): Promise<ChangedFile[]> {
  const [numstat, changes] = await Promise.all([
    git.run(["diff", "--numstat", "--find-renames", "--no-textconv", "-z", mergeBase, head.commit, "--"]),
    git.changes(mergeBase, head.commit),
  ]);
  const statuses = new Map(changes.map(({ path, status }) => [path, status]));
  return [...numstat.matchAll(NUMSTAT)].map(([, added, removed, from, path = ""]) => ({
    path,
    from,
    status: from ? "R" : (statuses.get(path) ?? "M"),
    kind: kindOf(path),
    added: Number(added) || 0,
    removed: Number(removed) || 0,
    binary: added === "-",
  }));
}

export async function shownLines(
  git: Git,
  { mergeBase, head }: Range,
  files: readonly ChangedFile[],
  findings: readonly Finding[],
): Promise<ShownLines> {
  const shown = new Map<string, LineRange[]>();
  for (const file of unique(findings.flatMap(({ file = "" }) => fileNamed(file, files) ?? []))) {
    const flags = ["--unified=3", "--find-renames", "--", ...pathsOf(file).map((path) => `:(literal)${path}`)];
    shown.set(file.path, hunksOf(await git.patch(mergeBase, head.commit, LIMITS.documentBytes, flags), file));
  }
  return shown;
}
