import { isWorking } from "../../domain/run.ts";
import { oneLine } from "../../domain/text.ts";
import { type RunStatus, silenceOf, type WorkerRecord } from "../../domain/workers.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { readWorkers } from "../../store/workers.ts";
import { isAlive } from "../../system/liveness.ts";

/** The run's snapshot, with its silent agents flagged. */
export function statusOf(folder: RunFolder): RunStatus {
  const run = folder.snapshot();
  const silent = (isWorking(run) ? readWorkers(folder) : []).flatMap((record) => {
    const silence = silenceOf(record, Date.now());
    if (!silence || !isAlive(record.owner)) return [];
    return { slot: record.slot, message: `${describeWorker(record)} has been ${silence}.` };
  });
  return silent.length > 0 ? { ...run, silent } : run;
}

export function describeWorker({ slot, label }: WorkerRecord): string {
  return `Worker ${slot} (${oneLine(label)})`;
}
