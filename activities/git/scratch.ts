import { basename, dirname } from "node:path";
import { listFolder, remove } from "../../src/system/files.ts";
import { removeWorktree } from "../../src/system/git-worktree.ts";
import { endProcesses } from "../../src/system/process.ts";
import type { Site } from "../site.ts";
import { type Workplace, Worktree } from "../worktree.ts";

function scratchPlace({ state }: Site, slot: number): Workplace {
  return { path: `${state.worktree}.scratch-${slot}`, owner: { run: state.uid, step: `scratch-${slot}` } };
}

/** Runs `work` in a new, empty worktree, with no caches and no setup outputs, and then removes it. */
export async function withScratchWorktree<T>(
  site: Site,
  slot: number,
  work: (tree: Worktree) => Promise<T>,
): Promise<T> {
  const place = scratchPlace(site, slot);
  if (scratchSlots(site).includes(slot)) await removeScratch(site, place);
  try {
    return await work(await Worktree.openAt(site, place));
  } finally {
    await removeScratch(site, place);
  }
}

/** Removes the scratch worktrees that a crash left behind. */
export async function removeScratchWorktrees(site: Site): Promise<void> {
  for (const slot of scratchSlots(site)) await removeScratch(site, scratchPlace(site, slot));
}

function scratchSlots({ state }: Site): number[] {
  const prefix = `${basename(state.worktree)}.scratch-`;
  const names = listFolder(dirname(state.worktree)).filter((name) => name.startsWith(prefix));
  return [...new Set(names.map((name) => Number.parseInt(name.slice(prefix.length), 10)))];
}

async function removeScratch(site: Site, { path, owner }: Workplace): Promise<void> {
  await endProcesses(owner);
  await removeWorktree(site.git, path);
  for (const name of listFolder(dirname(path))) {
    if (name.startsWith(`${basename(path)}.`)) remove(`${dirname(path)}/${name}`);
  }
}
