import { listFolder } from "../system/files.ts";
import type { RunFolder } from "./run-folder.ts";

/** What one of a run's worktrees is being used for. The live view reads these. */
export interface WorkerRecord {
  slot: number;
  workspace: string;
  label: string;
  /** The agent's backend, or `shell` for Kapi's own commands. */
  backend: string;
  pid: number | null;
  doing: string;
  log: string;
  startedAt: string;
  /** When it last printed anything. */
  heartbeatAt: string;
  endedAt: string | null;
}

export function writeWorker(folder: RunFolder, record: WorkerRecord): void {
  folder.writeJson(`workers/${record.slot}.json`, record);
}

export function readWorkers(folder: RunFolder): WorkerRecord[] {
  return listFolder(folder.path("workers"))
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) => folder.readJson<WorkerRecord>(`workers/${name}`) ?? []);
}
