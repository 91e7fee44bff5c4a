import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import { KapiError } from "../core/errors.ts";
import { Project } from "../store/project.ts";
import { readFile } from "../system/files.ts";

/** The repository around a folder. Found without starting git, so that reads stay quick. */
export function locateProject(from: string, home: string): Project {
  if (!statSync(from, { throwIfNoEntry: false })?.isDirectory()) {
    throw new KapiError("no_folder", `There is no folder ${from}.`, "Give --from a folder inside your repository.");
  }
  let root = realpathSync(from);
  while (!isRepository(root)) {
    if (root === dirname(root)) {
      throw new KapiError(
        "no_repository",
        `${from} is not in a git repository.`,
        "Go to your project, name it with --from, or run git init and commit.",
      );
    }
    root = dirname(root);
  }
  return new Project(ownerOfWorktree(root, home) ?? root);
}

/** An empty `.git` folder, as a sandbox may leave in /tmp, is none. */
function isRepository(dir: string): boolean {
  const git = join(dir, ".git");
  return existsSync(join(git, "HEAD")) || Boolean(statSync(git, { throwIfNoEntry: false })?.isFile());
}

/** In one of Kapi's own worktrees, the project is the repository that owns it. */
function ownerOfWorktree(root: string, home: string): string | undefined {
  const worktrees = join(home, "worktrees");
  if (!existsSync(worktrees) || !root.startsWith(realpathSync(worktrees) + sep)) return undefined;
  // While an agent or a check runs there, the link to the project waits beside the worktree.
  const link = [`${root}.link`, join(root, ".git")].find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  return link && /^gitdir: (.*)\/\.git\/worktrees\/[^/]+$/.exec(readFile(link)?.trim() ?? "")?.[1];
}
