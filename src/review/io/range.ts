import { KapiError } from "../../core/errors.ts";
import type { Git } from "../../system/git.ts";
import { shellQuote, short } from "../../text/text.ts";
import type { Range, Revision } from "../outcome.ts";
import type { PullRequest } from "../pull-request.ts";

/** A checkout in CI often has these only as the remote's branches. */
const USUAL_BASES = [
  "heads/dev",
  "remotes/origin/dev",
  "heads/main",
  "remotes/origin/main",
  "remotes/origin/HEAD",
  "heads/master",
  "remotes/origin/master",
];

export async function findRange(git: Git, given: { base?: string; head?: string }, pull?: PullRequest): Promise<Range> {
  const head = await (pull ? headOfPull(git, pull) : named(git, "head", given.head ?? "HEAD"));
  const base = await (given.base === undefined ? usualBase(git, pull) : named(git, "base", given.base));
  const mergeBase = await git.ask(["merge-base", base.commit, head.commit]);
  if (mergeBase) return { base, head, mergeBase };
  const isShallow = (await git.ask(["rev-parse", "--is-shallow-repository"])) === "true";
  throw new KapiError(
    "no_merge_base",
    `${base.name} and ${head.name} have no commit in common${isShallow ? " in this shallow clone" : ""}.`,
    isShallow ? "Run git fetch --unshallow. In GitHub Actions, check out with fetch-depth: 0." : "Give another --base.",
  );
}

async function named(git: Git, flag: "base" | "head", name: string): Promise<Revision> {
  const commit = await git.commitOf(name);
  if (commit) return { name, commit };
  throw new KapiError(
    `bad_${flag}`,
    `"${name}" names no commit in ${git.cwd}.`,
    `Give --${flag} a branch, a tag or a commit.`,
  );
}

async function headOfPull(git: Git, { number, headRefName, headRefOid }: PullRequest): Promise<Revision> {
  const commit = await git.commitOf(headRefOid);
  if (commit) return { name: headRefName, commit };
  throw new KapiError(
    "not_fetched",
    `The head of pull request ${number}, ${short(headRefOid)}, is not in this repository, and a review fetches nothing.`,
    `git fetch origin pull/${number}/head`,
  );
}

async function usualBase(git: Git, pull: PullRequest | undefined): Promise<Revision> {
  const target = pull?.baseRefName;
  for (const ref of target ? [`remotes/origin/${target}`, `heads/${target}`] : USUAL_BASES) {
    const commit = await git.commitOf(`refs/${ref}`);
    if (commit) return { name: ref.slice(ref.indexOf("/") + 1), commit };
  }
  throw new KapiError(
    "bad_base",
    `${git.cwd} has no branch ${target ?? "dev, main or master"} to compare with.`,
    target ? `git fetch origin ${shellQuote(target)}` : "Give --base a branch, a tag or a commit.",
  );
}
