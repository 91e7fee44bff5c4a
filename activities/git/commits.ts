import { join } from "node:path";
import { KapiError } from "../../src/core/errors.ts";
import { makeFolder, remove } from "../../src/system/files.ts";
import { type Change, SUBMODULES_TOO } from "../../src/system/git.ts";
import { resetSubmodule, submodulesOf } from "../../src/system/git-submodules.ts";
import type { Env } from "../../src/system/paths.ts";
import { oneLine } from "../../src/text/text.ts";
import { type ActivityContext, approvedCommands } from "../run/context.ts";
import { moveOwnRefs, type RefUpdate } from "./refs.ts";
import { saveIndex } from "./saved-index.ts";
import type { Worktree } from "./worktree.ts";

/** Followed by a commit: takes the paths on stdin, each ended by a NUL, from that commit into the index. */
export const RESET_PATHS = ["--literal-pathspecs", "reset", "--quiet", "--pathspec-from-file=-", "--pathspec-file-nul"];

export interface CommitMessage {
  subject: string;
  body?: string;
  /** Beside `Kapi-Run`, which every commit has. */
  trailers: Record<string, string | number>;
}

function formatMessage(ctx: ActivityContext, { subject, body, trailers }: CommitMessage): string {
  const lines = Object.entries({ Run: ctx.state.id, ...trailers }).map(([name, value]) => `Kapi-${name}: ${value}`);
  // A trailer in an agent's summary must not pass for one of Kapi's.
  const prose = body
    ?.replaceAll("\0", "")
    .replace(/^(?=Kapi-)/gim, "> ")
    .trim();
  // A secret that has been cut short can no longer be recognised.
  const headline = oneLine(ctx.redact.all(subject), 100);
  return ctx.redact.all([headline, prose, lines.join("\n")].filter(Boolean).join("\n\n"));
}

/** Commits what is staged, as a child of `parents` whatever HEAD has become. A hook's objection comes back as text. */
export async function commitStaged(
  ctx: ActivityContext,
  tree: Worktree,
  parents: readonly [string, ...string[]],
  message: CommitMessage,
): Promise<{ commit: string; hookOutput?: string }> {
  const { hooks, sign } = approvedCommands(ctx);
  const input = formatMessage(ctx, message);
  const hookOutput = hooks ? await runHooks(tree, parents[0], input) : undefined;
  const written = await tree.git.run(["write-tree"]);
  const args = [
    "commit-tree",
    sign ? "--gpg-sign" : "--no-gpg-sign",
    ...parents.flatMap((parent) => ["-p", parent]),
    written,
  ];
  const { ok, stdout: commit, stderr } = await tree.git.attempt(args, { input });
  if (!ok)
    throw new KapiError(
      "commit_failed",
      `git could not commit: ${oneLine(stderr, 400)}`,
      "Fix that, or turn git.sign off in the config.",
    );
  await moveOwnRefs(tree.git, [{ ref: "HEAD", to: commit }, keep(ctx, commit)]);
  return { commit, hookOutput };
}

/** Keeps a rejected attempt, and the commit that its evidence names, from being collected. */
function keep({ state }: ActivityContext, commit: string): RefUpdate {
  return { ref: `refs/kapi/${state.uid}/${commit.slice(0, 12)}`, to: commit };
}

/** Hooks expect a real `git commit`. What they stage stays staged; that commit itself is not used. */
async function runHooks(tree: Worktree, parent: string, input: string): Promise<string | undefined> {
  await tree.git.run(["update-ref", "--no-deref", "HEAD", parent]);
  const args = ["commit", "--quiet", "--allow-empty", "--no-gpg-sign", "--file=-"];
  const { ok, stdout, stderr } = await tree.git.attempt(args, { input, hooks: true });
  return ok ? undefined : `${stdout}\n${stderr}`.trim();
}

/** A commit on top of `base` with only some of the changes that lead to `commit`. No folder is touched. */
export async function partialCommit(
  ctx: ActivityContext,
  tree: Worktree,
  { base, commit, changes }: { base: string; commit: string; changes: readonly Change[] },
  message: CommitMessage,
): Promise<string> {
  if (changes.length === 0) return base;
  const input = changes.map(({ path }) => `${path}\0`).join("");
  return commitIndexEdit(ctx, tree, base, { args: [...RESET_PATHS, commit], input }, message);
}

/** A commit on top of `parent` with what one git command changes in a temporary index. No folder is touched. */
export async function commitIndexEdit(
  ctx: ActivityContext,
  tree: Worktree,
  parent: string,
  { args, input }: { args: readonly string[]; input: string },
  message: CommitMessage,
): Promise<string> {
  makeFolder(ctx.privateDir.spool);
  const env = { GIT_INDEX_FILE: join(ctx.privateDir.spool, `index-${ctx.invocation}`) };
  await tree.git.run(["read-tree", parent], { env });
  await tree.git.run(args, { env, input });
  const commit = await keepIndex(ctx, tree, parent, message, env);
  remove(env.GIT_INDEX_FILE);
  return commit;
}

/** Commits the index for the record: no hook runs, and HEAD stays where it is. */
export async function keepIndex(
  ctx: ActivityContext,
  { git }: Worktree,
  parent: string,
  message: CommitMessage,
  env?: Env,
): Promise<string> {
  const written = await git.run(["write-tree"], { env });
  const input = formatMessage(ctx, message);
  const commit = await git.run(["commit-tree", "--no-gpg-sign", "-p", parent, written], { input });
  await moveOwnRefs(git, [keep(ctx, commit)]);
  return commit;
}

/** Merges `theirs` into `ours` in the worktree without committing. Returns the files that conflict. */
export async function startMerge(tree: Worktree, ours: string, theirs: string): Promise<string[]> {
  await tree.checkout(ours);
  const merge = await tree.git.attempt([
    "merge",
    "--quiet",
    "--no-commit",
    "--no-ff",
    "--no-verify-signatures",
    theirs,
  ]);
  saveIndex(tree.path);
  // Left on our commit, a submodule would look as if the resolver had moved it back.
  for (const submodule of await submodulesOf(tree.git)) await resetSubmodule(tree.git, submodule);
  if (merge.ok) return [];
  const conflicts = await tree.git.list(["diff", "--name-only", "--diff-filter=U", SUBMODULES_TOO, "-z"]);
  if (conflicts.length === 0) throw new Error(`git merge failed in ${tree.path}: ${oneLine(merge.stderr, 600)}`);
  return conflicts;
}

/** The files of `commit` with a conflict marker that none of its parents has. */
export async function leftoverMarkers(tree: Worktree, commit: string, parents: readonly string[]): Promise<string[]> {
  const markersIn = async (revision: string): Promise<string[]> => {
    const found = await tree.git.ask([
      "grep",
      "-I",
      "-z",
      "--no-line-number",
      "--no-column",
      "-E",
      "^(<{7}|>{7}|\\|{7})( |$)",
      revision,
    ]);
    return (found?.split("\n") ?? []).map((line) => line.slice(revision.length + 1));
  };
  const [now = [], ...before] = await Promise.all([commit, ...parents].map(markersIn));
  const inherited = new Set(before.flat());
  return [...new Set(now.filter((line) => !inherited.has(line)).map((line) => line.split("\0")[0] ?? ""))];
}
