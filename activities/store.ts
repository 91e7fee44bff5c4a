import { apply } from "../src/domain/apply.ts";
import type { AgentSpend } from "../src/domain/budget.ts";
import type { RecordedEvent, Stop } from "../src/domain/events.ts";
import { hasEnded } from "../src/domain/run.ts";
import { changeInventory, list, listed } from "../src/store/inventory.ts";
import { foldNew } from "../src/store/run-folder.ts";
import { totalUsage } from "../src/store/usage.ts";
import { remove } from "../src/system/files.ts";
import { endProcesses } from "../src/system/process.ts";
import { parkWorktrees } from "./branch.ts";
import { removeScratchWorktrees } from "./git/scratch.ts";
import { recordOutcome } from "./learning.ts";
import { withdrawParcels } from "./pool/home.ts";
import { writeReports } from "./reports.ts";
import type { Site } from "./site.ts";

export async function save({ folder, locker, project, state }: Site, events: RecordedEvent[]): Promise<void> {
  const next = foldNew(state, events);
  if (hasEnded(next)) locker.empty();
  if (JSON.stringify(listed(next)) !== JSON.stringify(listed(state))) {
    await changeInventory(project, (inventory) => list(inventory, next));
  }
  folder.save(state, events);
}

export function hashFiles({ folder }: Site, names: string[]): Record<string, string> {
  return folder.hashes(names);
}

/** Leaves nothing running and writes the reports, so that all is in place by the time the run is seen to stop. */
export async function settle(site: Site, stop: Stop): Promise<AgentSpend> {
  await endProcesses({ run: site.state.uid });
  remove(site.locker.spool);
  site.scheduler.release(site.state.uid);
  const total = totalUsage(site.folder);
  const state = apply(site.state, { ...stop, total, seq: site.state.seq + 1, at: new Date().toISOString() });
  writeReports({ ...site, state });
  await removeScratchWorktrees(site);
  await parkWorktrees(site);
  if (hasEnded(state)) {
    recordOutcome({ ...site, state });
    await withdrawParcels(site);
  }
  return total;
}
