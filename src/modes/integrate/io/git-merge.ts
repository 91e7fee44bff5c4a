import { KapiError } from "../../../core/errors.ts";
import { type Git, SUBMODULES_TOO } from "../../../system/git.ts";
import { oneLine } from "../../../text/text.ts";
import type { FileDelta } from "../coverage.ts";

export interface TrialMerge {
  /** With markers in the files that conflict. */
  tree: string;
  /** For each such file, the blobs of the base, ours and theirs, where there is one. */
  conflicts: Record<string, { base?: string; ours?: string; theirs?: string }>;
}

const STAGES = { 1: "base", 2: "ours", 3: "theirs" } as const;

/** Merges two commits in the object store alone. */
export async function mergeTree(git: Git, ours: string, theirs: string): Promise<TrialMerge> {
  const { stdout, stderr } = await git.attempt(["merge-tree", "--write-tree", "--no-messages", "-z", ours, theirs]);
  const [tree = "", ...entries] = stdout.split("\0").filter(Boolean);
  if (!/^[0-9a-f]{40,64}$/.test(tree)) {
    throw new KapiError(
      "cannot_merge",
      `git merge-tree failed: ${oneLine(stderr)}`,
      "Integrating needs git 2.38 or newer, and sources that share history with dev.",
    );
  }
  const conflicts: TrialMerge["conflicts"] = Object.create(null);
  for (const entry of entries) {
    const [, blob, stage, path = ""] = /^\d+ (\w+) ([123])\t(.*)$/s.exec(entry) ?? [];
    conflicts[path] = { ...conflicts[path], [STAGES[Number(stage) as keyof typeof STAGES]]: blob };
  }
  return { tree, conflicts };
}

const MOST_PATCH_CHARS = 64 * 2 ** 20;

/** The changed lines between two commits, file by file, following renames. */
export async function deltas(git: Git, from: string, to: string): Promise<FileDelta[]> {
  const flags = ["--find-renames", "-O/dev/null", SUBMODULES_TOO];
  const [fields, patch] = await Promise.all([
    git.list(["diff", "--name-status", "-z", ...flags, from, to]),
    git.patch(from, to, MOST_PATCH_CHARS, [...flags, "--unified=0", "--inter-hunk-context=0"]),
  ]);
  // Both list the files in one order, which spares reading git's quoted paths. A change of type has its header twice.
  const sections = patch
    .split(/^(?=diff --git )/m)
    .filter((section, index, all) => section.split("\n", 1)[0] !== all[index + 1]?.split("\n", 1)[0]);
  const files: FileDelta[] = [];
  while (fields.length > 0) {
    const [status = "", first = ""] = fields.splice(0, 2);
    files.push({
      from: first,
      path: status.startsWith("R") ? (fields.shift() ?? "") : first,
      hunks: hunksOf(sections[files.length] ?? ""),
    });
  }
  return files;
}

function hunksOf(section: string): FileDelta["hunks"] {
  return section
    .split(/\n(?=@@ )/)
    .slice(1)
    .map((hunk) => {
      const [header = "", ...lines] = hunk.split("\n");
      const marked = (mark: string): string[] =>
        lines.filter((line) => line.startsWith(mark)).map((line) => line.slice(1).trim());
      return { line: Number(/\+(\d+)/.exec(header)?.[1] ?? 0), added: marked("+"), removed: marked("-") };
    });
}
