import { basename, dirname } from "node:path";
import { listFolder, remove } from "../../src/system/files.ts";
import { removeWorktree } from "../../src/system/git-worktree.ts";
import { endProcesses } from "../../src/system/process.ts";
import type { ActivityContext } from "../run/context.ts";
import { type Workplace, Worktree } from "./worktree.ts";

export function scratchPath({ state }: ActivityContext, slot: number): string {
  return `${state.worktree}.scratch-${slot}`;
}

function scratchPlace(ctx: ActivityContext, slot: number): Workplace {
  return { path: scratchPath(ctx, slot), owner: { run: ctx.state.uid, step: `scratch-${slot}` } };
}

/** A scratch worktree that stays until the run ends. */
export function openScratchWorktree(ctx: ActivityContext, slot: number): Promise<Worktree> {
  return Worktree.openAt(ctx, scratchPlace(ctx, slot));
}

/** Runs `work` in a new, empty worktree, with no caches and no setup outputs, and then removes it. */
export async function withScratchWorktree<T>(
  ctx: ActivityContext,
  slot: number,
  work: (tree: Worktree) => Promise<T>,
): Promise<T> {
  const place = scratchPlace(ctx, slot);
  if (scratchSlots(ctx).includes(slot)) await removeScratch(ctx, place);
  try {
    return await work(await Worktree.openAt(ctx, place));
  } finally {
    await removeScratch(ctx, place);
  }
}

/** Removes the scratch worktrees that were left open, or that a crash left behind. */
export async function removeScratchWorktrees(ctx: ActivityContext): Promise<void> {
  for (const slot of scratchSlots(ctx)) await removeScratch(ctx, scratchPlace(ctx, slot));
}

function scratchSlots({ state }: ActivityContext): number[] {
  const prefix = `${basename(state.worktree)}.scratch-`;
  const names = listFolder(dirname(state.worktree)).filter((name) => name.startsWith(prefix));
  return [...new Set(names.map((name) => Number.parseInt(name.slice(prefix.length), 10)))];
}

async function removeScratch(ctx: ActivityContext, { path, owner }: Workplace): Promise<void> {
  await endProcesses(owner);
  await removeWorktree(ctx.git.uninterruptible(), path);
  for (const name of listFolder(dirname(path))) {
    if (name.startsWith(`${basename(path)}.`)) remove(`${dirname(path)}/${name}`);
  }
}
