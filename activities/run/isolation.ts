import { confine } from "../../src/sandbox/io/confine.ts";
import type { Confinement } from "../../src/system/confinement.ts";
import { withPrivateGit, writableGitDirs } from "../../src/system/git-private.ts";
import type { Env } from "../../src/system/paths.ts";
import type { Workplace } from "../git/worktree.ts";
import { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "./context.ts";

/** What an agent or a command needs besides its workplace. */
interface Needs {
  env: Env;
  writable: readonly string[];
  agent?: string;
}

/** Runs a program's `work` with the worktree on its private repository, and hands it the sandbox to start the program in. */
export async function isolated<T>(
  ctx: ActivityContext,
  place: Workplace,
  needs: Needs,
  work: (sandbox: Confinement | undefined) => Promise<T>,
): Promise<T> {
  const tree = place instanceof Worktree ? place : undefined;
  const sandbox = confine(ctx.settings.sandbox, {
    ...needs,
    checkout: ctx.project.root,
    kapiHome: ctx.home,
    cwd: place.path,
    writable: [...needs.writable, ...(tree ? writableGitDirs(tree.path) : [])],
  });
  return tree ? withPrivateGit(tree.git, (await tree.head()) ?? ctx.state.head, () => work(sandbox)) : work(sandbox);
}
