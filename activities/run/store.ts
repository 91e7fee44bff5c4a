import { apply } from "../../src/core/apply.ts";
import type { AgentSpend } from "../../src/core/budget.ts";
import type { Caveat } from "../../src/core/caveats.ts";
import type { RecordedEvent, Stop } from "../../src/core/events.ts";
import { hasEnded } from "../../src/core/run.ts";
import { flushSaved } from "../../src/store/flush.ts";
import { changeInventory, list, listed } from "../../src/store/inventory.ts";
import { foldNew } from "../../src/store/run-folder.ts";
import { totalUsage } from "../../src/store/usage.ts";
import { remove } from "../../src/system/files.ts";
import { endProcesses } from "../../src/system/process.ts";
import { parkWorktrees } from "../git/branch.ts";
import { settleBranch } from "../git/branch-guard.ts";
import { removeScratchWorktrees } from "../git/scratch.ts";
import { uninterruptible } from "../git/uninterruptible.ts";
import { deleteRemoteJobs } from "../pool/dispatch.ts";
import type { ActivityContext } from "./context.ts";
import { recordOutcome } from "./learning.ts";
import { unreportedCaveats } from "./noticed.ts";
import { notify } from "./notify.ts";
import type { ReportWriters } from "./reports.ts";
import { writeReports } from "./reports.ts";

export async function save(ctx: ActivityContext, events: RecordedEvent[]): Promise<void> {
  const { folder, privateDir, project, state } = ctx;
  const next = foldNew(state, events);
  if (hasEnded(next)) privateDir.empty();
  if (JSON.stringify(listed(next)) !== JSON.stringify(listed(state))) {
    await changeInventory(project, (inventory) => list(inventory, next));
  }
  await flushSaved(folder, folder.save(state, events), events);
  notify({ ...ctx, state: next }, events);
}

export function hashFiles({ folder }: ActivityContext, names: string[]): Record<string, string> {
  return folder.hashes(names);
}

type Settled = AgentSpend & { caveats?: Caveat[] };

export function createSettle(modes: ReportWriters): (ctx: ActivityContext, stop: Stop) => Promise<Settled> {
  return (ctx, stop) => settle(uninterruptible(ctx), stop, modes);
}

/** Leaves nothing running and writes the reports, so that all is in place by the time the run is seen to stop. */
async function settle(ctx: ActivityContext, stop: Stop, modes: ReportWriters): Promise<Settled> {
  await endProcesses({ run: ctx.state.uid });
  remove(ctx.privateDir.spool);
  ctx.scheduler.release(ctx.state.uid);
  await settleBranch(ctx);
  const [total, noticed] = [totalUsage(ctx.folder), unreportedCaveats(ctx)];
  const state = apply(ctx.state, { ...stop, ...noticed, total, seq: ctx.state.seq + 1, at: new Date().toISOString() });
  writeReports({ ...ctx, state }, modes);
  await removeScratchWorktrees(ctx);
  await parkWorktrees(ctx, { isOver: hasEnded(state) });
  if (hasEnded(state)) {
    recordOutcome({ ...ctx, state });
    await deleteRemoteJobs(ctx);
  }
  return { ...total, ...noticed };
}
