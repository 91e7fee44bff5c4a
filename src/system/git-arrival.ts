import type { Git } from "./git.ts";

// Whether work has reached a branch, and which branch the project's work is meant to reach.

export interface DefaultBranch {
  /** Such as `main`. */
  name: string;
  /** The local branch, or its remote-tracking branch if that is simply ahead. */
  ref: string;
  commit: string;
}

const USUAL_NAMES = ["main", "master", "trunk"];
const MOST_CANDIDATES = 40;
const MOST_PATHS = 200;

/** The branch that `origin` calls its default, or else the first of the usual names. */
export async function findDefaultBranch(git: Git): Promise<DefaultBranch | undefined> {
  const listing = await git.run([
    "for-each-ref",
    "--format=%(refname) %(objectname) %(symref)",
    "refs/heads",
    "refs/remotes/origin",
  ]);
  const refs = new Map(
    listing
      .split("\n")
      .map((line) => line.split(" "))
      .map(([ref = "", commit = "", alias]) => [ref, { commit, alias }]),
  );
  const declared = refs.get("refs/remotes/origin/HEAD")?.alias?.replace("refs/remotes/origin/", "");
  for (const name of declared ? [declared] : USUAL_NAMES) {
    const [local, remote] = [refs.get(`refs/heads/${name}`)?.commit, refs.get(`refs/remotes/origin/${name}`)?.commit];
    if (remote && remote !== local && (!local || (await git.contains(remote, local))))
      return { name, ref: `origin/${name}`, commit: remote };
    if (local) return { name, ref: name, commit: local };
  }
  return undefined;
}

/** How many commits `tip` has that `commit` lacks. A merge that only brought `commit` in does not count. */
export async function commitsBehind(git: Git, commit: string, tip: string): Promise<number> {
  return commit === tip ? 0 : Number(await git.run(["rev-list", "--count", "--no-merges", `${commit}..${tip}`]));
}

/**
 * Whether the work up to `commit` has arrived in `tip`, by a merge, a rebase or a squash. It has if, at some point of
 * that branch, merging it would have changed nothing. Later changes to the same lines do not undo that.
 */
export async function hasArrived(git: Git, tip: string, commit: string): Promise<boolean> {
  const fork = await git.ask(["merge-base", tip, commit]);
  if (!fork || fork === commit || fork === tip) return fork === commit;
  const paths = (await git.changes(fork, commit)).slice(0, MOST_PATHS).map(({ path }) => path);
  const listing = await git.run(["--literal-pathspecs", "rev-list", "--reverse", `${fork}..${tip}`, "--", ...paths]);
  const touching = listing.split("\n").filter(Boolean);
  if (touching.length === 0) return paths.length === 0;
  for (const candidate of [tip, ...touching.slice(0, MOST_CANDIDATES)]) {
    const [merged, own] = await Promise.all([
      git.ask(["merge-tree", "--write-tree", candidate, commit]),
      git.run(["rev-parse", `${candidate}^{tree}`]),
    ]);
    if (merged === own) return true;
  }
  return false;
}

/** The default branch, if it has all of `dev` and has moved past it. */
export async function branchThatReplaces(
  git: Git,
  dev: string,
  main: DefaultBranch | undefined,
): Promise<DefaultBranch | undefined> {
  if (!main || (await git.contains(dev, main.commit))) return undefined;
  return (await hasArrived(git, main.commit, dev)) ? main : undefined;
}
