import { join } from "node:path";
import { listFolder } from "./files.ts";
import type { Git } from "./git.ts";
import { updateIndex } from "./git-status.ts";

/**
 * Where the disk ignores case, git does not see a rename that changes nothing else. This takes the old names out of the
 * index, so that the new ones count as new files.
 */
export async function forgetOldSpellings(git: Git): Promise<void> {
  const exact = git.at(git.cwd, ["core.ignorecase=false"]);
  const others = await exact.list(["ls-files", "--others", "--exclude-standard", "-z"]);
  if (others.length === 0) return;
  const folded = new Set(others.map((path) => path.toLowerCase()));
  const tracked = await exact.list(["ls-files", "-z"]);
  const renamed = tracked.filter((path) => folded.has(path.toLowerCase()) && !isSpelledSo(git.cwd, path));
  await updateIndex(exact, ["--force-remove"], renamed);
}

function isSpelledSo(root: string, path: string): boolean {
  const names = path.normalize().split("/");
  return names.every((name, depth) =>
    listFolder(join(root, ...names.slice(0, depth))).some((found) => found.normalize() === name),
  );
}
