import { mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { makeFolder, readFile, remove, writeFile } from "../system/files.ts";
import { Git } from "../system/git.ts";
import type { Env } from "../system/paths.ts";

/**
 * Gives `work` a temporary repository with a commit checked out, and a spool beside it. A worktree would be recorded in
 * the project's .git, and a clone would have the project as a remote to push to. This only borrows the objects.
 */
export async function withExport<T>(
  source: Git,
  env: Env,
  commit: string,
  work: (place: { cwd: string; spool: string }) => Promise<T>,
): Promise<T> {
  const dir = realpathSync(mkdtempSync(join(env.TMPDIR || tmpdir(), "kapi-export-")));
  try {
    const cwd = join(dir, "project");
    makeFolder(cwd);
    await checkOut(source, new Git(cwd, { ...env, GIT_LFS_SKIP_SMUDGE: "1" }, { signal: source.signal }), commit);
    return await work({ cwd, spool: join(dir, "spool") });
  } finally {
    remove(dir);
  }
}

async function checkOut(source: Git, copy: Git, commit: string): Promise<void> {
  const from = resolve(source.cwd, await source.run(["rev-parse", "--git-common-dir"]));
  const format = await source.run(["rev-parse", "--show-object-format"]);
  await copy.run(["init", "--quiet", "--template=", `--object-format=${format}`]);
  writeFile(join(copy.cwd, ".git/objects/info/alternates"), `${join(from, "objects")}\n`);
  const shallow = readFile(join(from, "shallow"));
  if (shallow) writeFile(join(copy.cwd, ".git/shallow"), shallow);
  // A link in the commit could lead a reader to any file on the machine, so it becomes a file that holds its target.
  await copy.run(["config", "core.symlinks", "false"]);
  await copy.run(["checkout", "--quiet", "--detach", commit]);
}
