import { join } from "node:path";
import { remove } from "../../src/system/files.ts";
import type { Worktree } from "../git/worktree.ts";

/**
 * Returns a function that reverts the files added or changed since now. A check that passes only thanks to what
 * its own failed run wrote, such as a snapshot, would fail in a fresh clone.
 */
export async function rememberFiles({ git, path }: Worktree): Promise<() => Promise<void>> {
  const status = (): Promise<string[]> =>
    git.list(["status", "--porcelain", "--no-renames", "--ignored=matching", "--untracked-files=normal", "-z"]);
  const before = new Set(await status());
  return async () => {
    const changed = (await status()).filter((line) => !before.has(line));
    const isUntracked = (line: string): boolean => /^(\?\?|!!)/.test(line);
    for (const line of changed.filter(isUntracked)) remove(join(path, line.slice(3)));
    const input = changed.flatMap((line) => (isUntracked(line) ? [] : `${line.slice(3)}\0`)).join("");
    const paths = ["--pathspec-from-file=-", "--pathspec-file-nul"];
    if (input)
      await git.run(["--literal-pathspecs", "restore", "--source=HEAD", "--staged", "--worktree", ...paths], { input });
  };
}
