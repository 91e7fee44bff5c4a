import { isWorking } from "../../core/run.ts";
import { type RunStatus, silenceOf, type WorkerRecord } from "../../core/workers.ts";
import type { RunFolder } from "../../store/run-folder.ts";
import { readWorkers } from "../../store/workers.ts";
import { isAlive } from "../../system/liveness.ts";
import { oneLine } from "../../text/text.ts";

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
