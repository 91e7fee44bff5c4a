import { isTestFile } from "../../src/checks/file-kinds.ts";
import { mayHoldTests, mixesCodeAndTests, spliceTests, type Versions } from "../../src/checks/inline-tests.ts";
import { isTestConfig, mayHoldTestConfig, spliceTestConfig } from "../../src/checks/test-config.ts";
import { LIMITS } from "../../src/core/limits.ts";
import type { Git } from "../../src/system/git.ts";
import { GITLINK_MODE } from "../../src/system/git-status.ts";
import { commitIndexEdit } from "../git/commits.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";

export interface Overlay {
  /** The commit whose code is kept. */
  code: string;
  /** The commit whose tests are taken. */
  tests: string;
  /** Selects the files that are copied in full. Of other source files, only the tests inside them are. */
  isTest(path: string): boolean;
  /** Whether a manifest's test settings are taken too. */
  withSettings?: boolean;
  subject: string;
}

export interface OverlayCommit {
  commit: string;
  /** The files that differ from `code`, less the test files that only `code` has. */
  replaced: string[];
}

interface TreeEntry {
  path: string;
  /** Zeros remove the path. */
  mode: string;
  blob: string;
}

const RUST_PROGRAM = /(^|\/)(bin|examples|benches)\/|(^|\/)(main|build)\.rs$/;

/** A commit with one commit's code and another's tests. It is `code` itself when their tests are the same. */
export async function overlayTests(ctx: ActivityContext, tree: Worktree, overlay: Overlay): Promise<OverlayCommit> {
  const fields = await tree.git.list(["diff-tree", "-r", "--no-renames", "-z", overlay.code, overlay.tests]);
  const entries: TreeEntry[] = [];
  const replaced: string[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const [, mode = "", ours = "", blob = ""] = (fields[index] ?? "").split(" ");
    const entry = await entryFor(tree.git, overlay, { path: fields[index + 1] ?? "", mode, blob }, ours);
    if (entry) entries.push(entry);
    if (entry && (!isAbsent(blob) || isTestConfig(entry.path))) replaced.push(entry.path);
  }
  const commit =
    entries.length > 0 ? await commitWith(ctx, tree, overlay.code, entries, overlay.subject) : overlay.code;
  return { commit, replaced };
}

/** A commit on top of `parent` with these entries. No folder is touched. */
export function commitWith(
  ctx: ActivityContext,
  tree: Worktree,
  parent: string,
  entries: readonly TreeEntry[],
  subject: string,
): Promise<string> {
  const input = entries.map(({ path, mode, blob }) => `${mode} ${blob}\t${path}\0`).join("");
  const args = ["update-index", "-z", "--index-info"];
  return commitIndexEdit(ctx, tree, parent, { args, input }, { subject, trailers: {} });
}

function isAbsent(blob: string): boolean {
  return /^0+$/.test(blob);
}

/** What the overlay has at a path that differs between the two commits, or undefined to keep the code's version. */
async function entryFor(git: Git, overlay: Overlay, theirs: TreeEntry, ours: string): Promise<TreeEntry | undefined> {
  const { path, mode, blob } = theirs;
  const whole = overlay.isTest(path) ? theirs : undefined;
  const holdsSettings = overlay.withSettings && !whole && mayHoldTestConfig(path);
  if (mode === GITLINK_MODE || !(holdsSettings || (mayHoldTests(path) && !isTestFile(path)))) return whole;
  const read = async (id: string): Promise<string> =>
    isAbsent(id) ? "" : `${await git.run(["cat-file", "blob", id], { maxChars: LIMITS.documentBytes })}\n`;
  const versions: Versions = { code: await read(ours), tests: await read(blob) };
  if (whole && !mixesCodeAndTests(versions.tests)) return whole;
  const input = (holdsSettings ? spliceTestConfig : spliceTests)(path, versions);
  // A Rust module that only the tests' commit has is declared, so it needs a file, if only an empty one.
  const isDeclared = isAbsent(ours) && path.endsWith(".rs") && !RUST_PROGRAM.test(path);
  if (input === versions.code && !isDeclared) return undefined;
  return {
    path,
    mode: isAbsent(blob) ? "100644" : mode,
    blob: await git.run(["hash-object", "-w", "--stdin"], { input }),
  };
}
