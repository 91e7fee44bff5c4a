import { join } from "node:path";
import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, failures } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { readJsonIfIntact, remove, writeJson } from "../../src/system/files.ts";
import { removeFolder } from "../../src/system/remove-folder.ts";
import { type CommandRun, runCommand } from "../checks/command.ts";
import { makeReady } from "../checks/setup.ts";
import { openScratchWorktree, scratchPath } from "../git/scratch.ts";
import type { Worktree } from "../git/worktree.ts";
import type { ActivityContext } from "../run/context.ts";

/** What a worktree held when its build ended. */
interface Build {
  commit: string;
  script: string;
  untracked: string[];
  modified: string[];
}

/** Above every worker's scratch slots, and all of one length, since a path's length can change a measurement. */
const FIRST_SLOT = 100;
/** A full round of candidates, the incumbent, the baseline, and a new baseline. */
const SLOTS = LIMITS.workers + 3;

/**
 * A worktree in which `script` has built the commit, and which holds nothing that a benchmark run left. It outlives the
 * activity, so the commit is built once. One that holds none of the commits in `needed` is reused, with its setup.
 */
export async function builtWorktree(
  ctx: ActivityContext,
  script: string,
  needed: readonly string[],
  run: CommandRun & Placement,
): Promise<{ tree: Worktree; failed?: Evidence }> {
  const { commit } = run;
  const builds = Array.from({ length: SLOTS }, (_, index) =>
    readJsonIfIntact<Build>(recordPath(ctx, FIRST_SLOT + index)),
  ).map((build) => (build?.script === script ? build : undefined));
  const own = builds.findIndex((build) => build?.commit === commit);
  const slot = FIRST_SLOT + (own >= 0 ? own : builds.findIndex((build) => !needed.includes(build?.commit ?? "")));
  const tree = await openScratchWorktree(ctx, slot);
  const build = builds[own];
  if (build && !tree.isEmpty) {
    await restore(tree, build);
    return { tree };
  }
  remove(recordPath(ctx, slot));
  const [failedSetup] = failures(await makeReady(ctx, tree, commit, run));
  const evidence = failedSetup ?? (await runCommand(ctx, tree, script, { ...run, step: `${run.step}-build` }));
  if (evidence.verdict !== "pass") return { tree, failed: evidence };
  writeJson(recordPath(ctx, slot), { commit, script, ...(await survey(tree)) } satisfies Build);
  return { tree };
}

function recordPath(ctx: ActivityContext, slot: number): string {
  return `${scratchPath(ctx, slot)}.build.json`;
}

async function survey({ git, setupOutputs }: Worktree): Promise<Pick<Build, "untracked" | "modified">> {
  const notSetup = (setupOutputs?.entries ?? []).map((entry) => `:(exclude,literal)${entry}`);
  const list = (...flags: string[]): Promise<string[]> =>
    git.list(["ls-files", "-z", ...flags, "--", ".", ...notSetup]);
  const [entries, files, modified] = await Promise.all([
    list("--others", "--directory"),
    list("--others"),
    list("--modified"),
  ]);
  return { untracked: [...entries, ...files], modified };
}

/** No other file is touched, or a tool that goes by modification times would build again. */
async function restore(tree: Worktree, build: Build): Promise<void> {
  const now = await survey(tree);
  const built = new Set([...build.untracked, ...build.modified]);
  for (const path of now.untracked.filter((each) => !built.has(each))) await removeFolder(join(tree.path, path));
  const input = now.modified.flatMap((path) => (built.has(path) ? [] : `${path}\0`)).join("");
  if (input) await tree.git.run(["checkout-index", "--force", "-z", "--stdin"], { input });
}
