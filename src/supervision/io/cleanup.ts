import { lstatSync } from "node:fs";
import { join } from "node:path";
import { DEFAULTS } from "../../core/config.ts";
import { messageOf } from "../../core/errors.ts";
import { hasEnded } from "../../core/run.ts";
import type { Snapshot } from "../../core/snapshot.ts";
import type { Context } from "../../project/context.ts";
import { loadConfig } from "../../project/settings.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { readWorker, writeWorker } from "../../store/workers.ts";
import { diskUsage } from "../../system/disk.ts";
import { listFolder, remove } from "../../system/files.ts";
import { endProcesses } from "../../system/process.ts";
import { Tmux } from "../../system/tmux.ts";
import { inspectWorkers, type Worker } from "./probe.ts";
import { type CleanupCandidate, cleanupCandidates } from "./worktrees.ts";

const DAY_MS = 86_400_000;

export interface Cleanup {
  closedSessions: string[];
  endedProcesses: number;
  prunedLogs: { path: string; bytes: number }[];
  /** What was left alone, and why. */
  kept: { run: string; reason: string }[];
  /** Worktrees that `--remove` could take. */
  worktrees: (CleanupCandidate & { bytes: number | null })[];
}

/** Touches only runs that have ended: any other run can resume at any moment. */
export async function cleanup(context: Context, runs: readonly Snapshot[]): Promise<Cleanup> {
  const expiry = Date.now() - (loadConfig(context).retention?.retainLogsDays ?? DEFAULTS.retainLogsDays) * DAY_MS;
  const done: Cleanup = { closedSessions: [], endedProcesses: 0, prunedLogs: [], kept: [], worktrees: [] };
  for (const run of runs) {
    const folder = context.project.folderOf(run);
    try {
      if (hasEnded(folder.state())) {
        await release(context, folder, done);
        done.prunedLogs.push(...pruneLogs(folder, expiry));
      } else done.kept.push({ run: run.id, reason: "it has not ended" });
    } catch (error) {
      done.kept.push({ run: run.id, reason: messageOf(error) });
    }
  }
  for (const tree of cleanupCandidates(context.project.root, runs)) {
    done.worktrees.push({ ...tree, bytes: await diskUsage(tree.path, context.env) });
  }
  return done;
}

async function release(context: Context, folder: RunFolder, done: Cleanup): Promise<void> {
  const run = folder.state();
  const workers = await inspectWorkers(context, folder, run);
  // By the mark in their environment, never by a recorded id, which may be another program's by now.
  done.endedProcesses += await endProcesses({ run: run.uid });
  for (const worker of workers) {
    const { tmux } = worker;
    if (tmux?.inUse) {
      done.kept.push({ run: run.id, reason: `someone is using its tmux session ${tmux.session}` });
      continue;
    }
    if (tmux) {
      await new Tmux(context.env, tmux).close(tmux);
      done.closedSessions.push(tmux.session);
    }
    noteRelease(folder, worker);
  }
}

function noteRelease(folder: RunFolder, { slot, state }: Worker): void {
  const record = (state === "safe-to-close" || state === "stale-registry") && readWorker(folder, slot);
  if (record) writeWorker(folder, { ...record, releasedAt: new Date().toISOString() });
}

function pruneLogs(folder: RunFolder, expiry: number): Cleanup["prunedLogs"] {
  const cited = folder.evidence().map(({ ref }) => ref);
  const logs = folder.path("logs");
  const expired = listFolder(logs)
    .filter((name) => !cited.some((ref) => ref.endsWith(`/logs/${name}`)))
    .map((name) => ({ path: join(logs, name), stats: lstatSync(join(logs, name)) }))
    .filter(({ stats }) => stats.isFile() && stats.mtimeMs <= expiry);
  for (const { path } of expired) remove(path);
  return expired.map(({ path, stats }) => ({ path, bytes: stats.size }));
}
