import { join } from "node:path";
import { isTestFile } from "../../src/checks/file-kinds.ts";
import { mayHoldTests, mixesCodeAndTests, spliceTests } from "../../src/checks/inline-tests.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { makeFolder, remove } from "../../src/system/files.ts";
import type { Git } from "../../src/system/git.ts";
import { keepIndex } from "../git/commits.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";

export interface Overlay {
  /** The commit whose code is kept. */
  code: string;
  /** The commit whose tests are taken. */
  tests: string;
  /** Selects the files that are copied in full. Of other source files, only the tests inside them are. */
  isTest(path: string): boolean;
  subject: string;
}

/** A commit with one commit's code and another's tests. It is `code` itself when their tests are the same. */
export async function overlayTests(ctx: ActivityContext, tree: Worktree, overlay: Overlay): Promise<string> {
  const { git } = tree;
  const fields = await git.list(["diff-tree", "-r", "--no-renames", "-z", overlay.code, overlay.tests]);
  const entries: string[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const [, mode = "", ours = "", theirs = ""] = (fields[index] ?? "").split(" ");
    const path = fields[index + 1] ?? "";
    const isNamed = overlay.isTest(path) || /(^|\/)tests?\.rs$/.test(path);
    const mayHoldCode = mayHoldTests(path) && !isTestFile(path) && mode !== SUBMODULE;
    const spliced = mayHoldCode ? await splicedBlob(git, { path, isNamed }, ours, theirs) : undefined;
    if (spliced) entries.push(`${isAbsent(theirs) ? "100644" : mode} ${spliced}\t${path}\0`);
    else if (isNamed) entries.push(`${mode} ${theirs}\t${path}\0`);
  }
  if (entries.length === 0) return overlay.code;
  makeFolder(ctx.privateDir.spool);
  const env = { GIT_INDEX_FILE: join(ctx.privateDir.spool, `overlay-${ctx.invocation}`) };
  await git.run(["read-tree", overlay.code], { env });
  await git.run(["update-index", "-z", "--index-info"], { env, input: entries.join("") });
  const commit = await keepIndex(ctx, tree, overlay.code, { subject: overlay.subject, trailers: {} }, env);
  remove(env.GIT_INDEX_FILE);
  return commit;
}

const SUBMODULE = "160000";

function isAbsent(blob: string): boolean {
  return /^0+$/.test(blob);
}

async function splicedBlob(
  git: Git,
  { path, isNamed }: { path: string; isNamed: boolean },
  ours: string,
  theirs: string,
): Promise<string | undefined> {
  const read = async (blob: string): Promise<string> =>
    isAbsent(blob) ? "" : `${await git.run(["cat-file", "blob", blob], { maxChars: LIMITS.documentBytes })}\n`;
  const [code, tests] = await Promise.all([read(ours), read(theirs)]);
  if (isNamed && !mixesCodeAndTests(tests)) return undefined;
  const input = spliceTests(path, { code, tests });
  // Rust's new modules are declared, so each needs its file, if only an empty one.
  const isNeeded =
    isNamed ||
    input !== code ||
    (isAbsent(ours) && path.endsWith(".rs") && !/(^|\/)(bin|examples|benches)\/|(^|\/)(main|build)\.rs$/.test(path));
  return isNeeded ? git.run(["hash-object", "-w", "--stdin"], { input }) : undefined;
}
