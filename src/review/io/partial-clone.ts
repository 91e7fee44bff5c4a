import { KapiError } from "../../core/errors.ts";
import type { Git } from "../../system/git.ts";
import { short, unique } from "../../text/text.ts";

/** Throws if this is a partial clone that lacks files of these commits, with the command that fetches them. */
export async function requireFiles(git: Git, commits: readonly string[]): Promise<void> {
  if (!(await git.ask(["config", "--get-regexp", "^(remote\\..*\\.promisor|extensions\\.partialclone)$"]))) return;
  const incomplete: string[] = [];
  for (const commit of unique(commits)) {
    const missing = await git.ask(["rev-list", "--objects", "--no-walk", "--quiet", "--missing=print", commit, "--"]);
    if (missing !== "") incomplete.push(commit);
  }
  if (incomplete.length === 0) return;
  // A diff against the empty tree makes git fetch all of a commit's files in one request, and none of its history.
  const emptyTree = await git.run(["hash-object", "-t", "tree", "/dev/null"]);
  throw new KapiError(
    "not_fetched",
    `This partial clone lacks files of ${incomplete.map(short).join(" and ")}, and a review fetches nothing. The command below makes git fetch them.`,
    incomplete.map((commit) => `git diff --shortstat ${emptyTree} ${commit}`).join(" && "),
  );
}
