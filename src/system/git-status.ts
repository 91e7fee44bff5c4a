import type { Git } from "./git.ts";

export const GITLINK_MODE = "160000";

/** A path whose file differs from the index. A folder that git lists as one entry ends in a slash. */
export interface StatusEntry {
  path: string;
  state: "modified" | "deleted" | "untracked" | "ignored";
  isUnmerged?: boolean;
}

/** How the files differ from the index. Of a submodule, only a change of its commit counts. */
export async function readStatus(git: Git, flags: readonly string[] = []): Promise<StatusEntry[]> {
  const fixed = ["--porcelain=v2", "--no-renames", "--untracked-files=all", "--ignore-submodules=dirty", "-z"];
  return (await git.list(["status", ...fixed, ...flags])).flatMap((line): StatusEntry[] => {
    if (line.startsWith("? ")) return [{ path: line.slice(2), state: "untracked" }];
    if (line.startsWith("! ")) return [{ path: line.slice(2), state: "ignored" }];
    const [, mode, path] = /^(?:1 .[^.] (?:\S+ ){3}|u (?:\S+ ){5})(\d+) (?:\S+ ){2}(.*)$/s.exec(line) ?? [];
    if (path === undefined) return [];
    const state = Number(mode) === 0 ? "deleted" : "modified";
    // An unmerged line has a third object name before its path.
    return [line.startsWith("u") ? { path: path.replace(/^\S+ /, ""), state, isUnmerged: true } : { path, state }];
  });
}

/** The paths that git neither tracks nor ignores. A folder with no tracked file in it is one entry. */
export function untrackedEntries(git: Git): Promise<string[]> {
  return git.list(["ls-files", "--others", "--exclude-standard", "--directory", "--no-empty-directory", "-z"]);
}

export async function updateIndex(git: Git, flags: readonly string[], paths: readonly string[]): Promise<void> {
  if (paths.length === 0) return;
  await git.run(["update-index", ...flags, "-z", "--stdin"], { input: paths.map((path) => `${path}\0`).join("") });
}
