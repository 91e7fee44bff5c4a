import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Settings } from "../core/config.ts";
import { KapiError } from "../core/errors.ts";
import type { Base } from "../core/run.ts";
import { listFolder } from "../system/files.ts";
import { Git } from "../system/git.ts";
import { branchThatReplaces, commitsBehind, findDefaultBranch } from "../system/git-arrival.ts";
import { oneLine } from "../text/text.ts";
import type { Context } from "./context.ts";

export function gitOf({ project, env }: Context): Git {
  return new Git(project.root, env);
}

/** `--base`, else `dev`, else `HEAD`. The default branch takes the place of a `dev` that has nothing which it lacks. */
export async function findBase(git: Git, given: string | undefined): Promise<Base> {
  const named = await namedBase(git, given);
  const main = await findDefaultBranch(git);
  const newer = given === undefined && named.name === "dev" && (await branchThatReplaces(git, named.commit, main));
  if (newer) return { ...named, name: newer.ref, commit: newer.commit };
  const commits = main ? await commitsBehind(git, named.commit, main.commit) : 0;
  return main && commits > 0 ? { ...named, behind: { branch: main.ref, commits } } : named;
}

async function namedBase(git: Git, given: string | undefined): Promise<Base> {
  const [status, dev, current] = await Promise.all([
    git.attempt(["status", "--porcelain", "--", ".", ":(exclude).ilchul"]),
    git.commitOf("refs/heads/dev"),
    git.ask(["symbolic-ref", "--quiet", "--short", "HEAD"]),
  ]);
  if (!status.ok)
    throw new KapiError(
      "no_repository",
      `git cannot use ${git.cwd}: ${oneLine(status.stderr, 400)}`,
      "Fix that, so that git status works there.",
    );
  const dirty = status.stdout !== "";
  if (given === undefined && dev) return { name: "dev", commit: dev, dirty };
  const commit = await git.commitOf(given ?? "HEAD");
  if (commit) return { name: given ?? current ?? "HEAD", commit, dirty };
  if (given !== undefined)
    throw new KapiError(
      "bad_base",
      `"${given}" names no commit in ${git.cwd}.`,
      "Give --base a branch, a tag or a commit.",
    );
  throw new KapiError(
    "no_commit",
    `${git.cwd} has no commit yet, and a run starts from one.`,
    'Make one: git add -A && git commit --allow-empty -m "Start"',
  );
}

export async function branchNames(git: Git): Promise<string[]> {
  return (await git.run(["for-each-ref", "--format=%(refname:strip=2)", "refs/heads"])).split("\n").filter(Boolean);
}

/** Who commits, and what the repository does on a commit. With no identity configured, Kapi commits under its own name. */
export async function commitSettings(git: Git): Promise<Pick<Settings, "identity" | "repository">> {
  const [listing, gitDir] = await Promise.all([
    git.list(["config", "--list", "--show-scope", "-z"]),
    git.run(["rev-parse", "--git-common-dir"]),
  ]);
  const entries = listing.flatMap((scope, index) =>
    index % 2 === 0 && scope !== "command" ? [listing[index + 1] ?? ""] : [],
  );
  const get = (key: string): string | undefined =>
    entries.findLast((entry) => entry.startsWith(`${key}\n`))?.slice(key.length + 1);
  const hooks =
    get("core.hookspath") ?? listFolder(resolve(git.cwd, gitDir, "hooks")).find((name) => !name.endsWith(".sample"));
  return {
    identity: { name: get("user.name") || "Kapi", email: get("user.email") || "kapi@localhost" },
    repository: { hooks: hooks !== undefined, sign: /^(true|yes|on|1)$/i.test(get("commit.gpgsign") ?? "") },
  };
}

/** Refuses a name that is neither a remote nor a repository's address. An address is not tried, since nothing may be sent before an approval. */
export async function requireRemote(context: Context, remote: string): Promise<void> {
  const address = await gitOf(context).run(["ls-remote", "--get-url", "--", remote]);
  if (address.includes(":") || existsSync(resolve(context.project.root, address))) return;
  throw new KapiError(
    "bad_pool",
    `The pool cannot be used: ${remote} is neither a remote of this repository nor the address of one.`,
    "Add it with git remote add, or give another --remote.",
  );
}
