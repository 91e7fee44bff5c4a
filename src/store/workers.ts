import type { WorkerRecord } from "../core/workers.ts";
import { listFolder } from "../system/files.ts";
import type { RunFolder } from "./run-folder.ts";

export function writeWorker(folder: RunFolder, record: WorkerRecord): void {
  folder.writeJson(`workers/${record.slot}.json`, record);
}

/** A record that cannot be read counts as none: no proof rests on it, and the slot's next step writes it anew. */
export function readWorker(folder: RunFolder, slot: number): WorkerRecord | undefined {
  try {
    const record = folder.readJson<WorkerRecord>(`workers/${slot}.json`);
    return record?.owner && Array.isArray(record.dispatches) ? record : undefined;
  } catch {
    return undefined;
  }
}

export function readWorkers(folder: RunFolder): WorkerRecord[] {
  return listFolder(folder.path("workers"))
    .flatMap((name) => (/^\d+\.json$/.test(name) && readWorker(folder, Number.parseInt(name, 10))) || [])
    .sort((a, b) => a.slot - b.slot);
}

/** The mark that identifies a worker's tmux session as Kapi's own. */
export function sessionMark(uid: string, slot: number): string {
  return `${uid}/${slot}`;
}
