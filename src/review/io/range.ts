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
  const onGitHub = pull && (await revisionsOf(git, pull, given.base === undefined));
  const head = onGitHub?.head ?? (await named(git, "head", given.head ?? "HEAD"));
  const base =
    onGitHub?.base ?? (await (given.base === undefined ? usualBase(git, pull) : named(git, "base", given.base)));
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

/** The commits that GitHub compares. The clone's copy of the base branch may be behind, or may hold the head by now. */
async function revisionsOf(
  git: Git,
  pull: PullRequest,
  withBase: boolean,
): Promise<{ head: Revision; base?: Revision }> {
  const { number, headRefName, headRefOid, baseRefName } = pull;
  const baseOid = withBase ? pull.baseRefOid : undefined;
  const head = await git.commitOf(headRefOid);
  const base = baseOid && (await git.commitOf(baseOid));
  const missing = [
    ...(head ? [] : [{ what: `head, ${short(headRefOid)}`, ref: `pull/${number}/head` }]),
    ...(baseOid && !base ? [{ what: `base, ${short(baseOid)}`, ref: shellQuote(baseOid) }] : []),
  ];
  if (head && missing.length === 0)
    return { head: { name: headRefName, commit: head }, base: base ? { name: baseRefName, commit: base } : undefined };
  throw new KapiError(
    "not_fetched",
    `This repository lacks pull request ${number}'s ${missing.map(({ what }) => what).join(", and its ")}. A review fetches nothing.`,
    `git fetch origin ${missing.map(({ ref }) => ref).join(" ")}`,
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
