import { existsSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { findSetup } from "../../src/checks/detect/commands.ts";
import type { Placement } from "../../src/core/calls.ts";
import { type Evidence, failures } from "../../src/core/evidence.ts";
import { sha256 } from "../../src/system/files.ts";
import { copyFiles, untrackedFiles } from "../../src/system/git-worktree.ts";
import { cachedProjectFiles } from "../git/project-files.ts";
import type { Worktree } from "../git/worktree.ts";
import { type ActivityContext, approvedCommands } from "../run/context.ts";
import { runCommands } from "./command.ts";
import { buildCommands } from "./setup-build.ts";
import { restoreRewrites } from "./setup-outputs.ts";
import { recordSetup, stampCaches, whatIsStale } from "./setup-record.ts";
import { stampOf } from "./setup-survey.ts";

/**
 * Makes the worktree what a fresh clone of `commit` would be after `copy` and `setup`, and runs those only when it must.
 * Returns the evidence of a setup that ran.
 */
export async function makeReady(
  ctx: ActivityContext,
  tree: Worktree,
  commit: string,
  { step, slot, task, label }: Placement,
): Promise<Evidence[]> {
  await tree.checkout(commit);
  const { root } = ctx.project;
  const commands = approvedCommands(ctx);
  const setup = commands.setup ?? findSetup(await cachedProjectFiles(tree, commit, ctx.env));
  const copies = await untrackedFiles(ctx.git, root, commands.copy);
  const before = tree.setupOutputs;
  if (setup.length + copies.length === 0 && !before) return [];
  const recipe = sha256(JSON.stringify([setup, copies.map((name) => [name, stampOf(join(root, name))])]));
  const stale = await whatIsStale(tree, { recipe, commit, setup });
  if (stale === "nothing") {
    restoreRewrites(tree);
    return [];
  }

  /** Removes all that setup made except `kept`, and runs `steps`. */
  const run = async (steps: readonly string[], kept: string[]): Promise<Evidence[]> => {
    tree.setupOutputs = { recipe: "", commit, entries: kept, caches: before?.caches };
    const found = await tree.checkout(commit);
    const checksCaches = await stampCaches(
      tree,
      found.filter((cache) => !before?.caches?.[cache]),
    );
    copyFiles(copies, root, tree.path);
    if (before) await expirePythonBuilds(tree);
    const placement = { step, slot, task, label: `${label}: setup` };
    const evidence = await runCommands(ctx, tree, steps, { ...placement, kind: "setup", commit });
    // Recorded after a failure too, under no recipe: a builder's commit must not take in setup's leftover files.
    await recordSetup(tree, { recipe: failures(evidence).length > 0 ? "" : recipe, commit, copies }, checksCaches);
    return evidence;
  };
  const built = new Set(before?.built);
  const isComplete = (evidence: Evidence[]): boolean =>
    failures(evidence).length === 0 && [...built].every((entry) => existsSync(join(tree.path, entry)));

  const triesBuild = stale === "build" && !before?.needsInstall;
  if (triesBuild) {
    const dependencies = before?.entries.filter((entry) => !built.has(entry)) ?? [];
    const evidence = await run(await buildCommands(tree.git, setup), dependencies);
    if (isComplete(evidence)) return evidence;
  }
  // Some commands cannot run twice in one folder, and some installs build nothing when they find their own work done.
  const evidence = await run(setup, []);
  const outputs = tree.setupOutputs;
  if (outputs && (before?.needsInstall || (triesBuild && isComplete(evidence))))
    tree.setupOutputs = { ...outputs, needsInstall: true };
  return evidence;
}

/** uv reuses the wheel that it built from a folder until that folder's manifest is touched. */
async function expirePythonBuilds({ git, path }: Worktree): Promise<void> {
  const now = new Date();
  for (const name of await git.list(["ls-files", "-z", "--", ":(glob)**/pyproject.toml", ":(glob)**/setup.py"])) {
    if (existsSync(join(path, name))) utimesSync(join(path, name), now, now);
  }
}
