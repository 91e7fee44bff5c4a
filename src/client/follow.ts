import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { RecordedEvent } from "../core/events.ts";
import { type Blocker, isWorking } from "../core/run.ts";
import type { Snapshot } from "../core/snapshot.ts";
import type { WorkerRecord } from "../core/workers.ts";
import { followLines } from "../store/event-log.ts";
import { EVENTS, type RunFolder, SNAPSHOT } from "../store/run-folder.ts";
import { readWorkers } from "../store/workers.ts";
import { awakeMs } from "../system/awake-clock.ts";

export interface Update {
  run: Snapshot;
  /** The events since the last update. */
  events: RecordedEvent[];
  /** What is running now. */
  workers: WorkerRecord[];
}

export interface WaitOptions {
  /** After this long, the run is returned as it stands. */
  timeoutSeconds?: number;
  /** Stops following, not the run. */
  signal?: AbortSignal;
  /** Called on every change, and a few times a second besides. */
  onUpdate?(update: Update): void;
  /** Events up to this `seq` are not reported. By default, all that happened before the call. */
  after?: number;
}

const POLL_MS = 20;
const UPDATE_MS = 200;
const HEALTH_MS = 1500;

/** Follows a run through its files until it needs a person or ends. `stallOf` also restarts a runtime that has died. */
export async function follow(
  folder: RunFolder,
  stallOf: (folder: RunFolder) => Promise<Blocker | undefined>,
  options: WaitOptions,
): Promise<Snapshot> {
  const deadline = awakeMs() + (options.timeoutSeconds ?? Number.POSITIVE_INFINITY) * 1000;
  const read = whenChanged(folder);
  const report = reporter(folder, options.after ?? read().seq, options.onUpdate);
  for (let checkedAt = -HEALTH_MS; ; await sleep(POLL_MS)) {
    const run = read();
    report(run);
    if (!isWorking(run) || options.signal?.aborted || awakeMs() >= deadline) return run;
    if (awakeMs() - checkedAt < HEALTH_MS) continue;
    const blocker = await stallOf(folder);
    // Following is read-only, so this blocker is not saved.
    if (blocker && isWorking(read())) return { ...read(), status: "blocked", blocker };
    checkedAt = awakeMs();
  }
}

function whenChanged(folder: RunFolder): () => Snapshot {
  let last: { stamp: string; run: Snapshot } | undefined;
  return () => {
    const stats = statSync(join(folder.dir, SNAPSHOT), { throwIfNoEntry: false });
    const stamp = `${stats?.ino}:${stats?.mtimeMs}:${stats?.size}`;
    if (last?.stamp !== stamp) last = { stamp, run: folder.snapshot() };
    return last.run;
  };
}

function reporter(folder: RunFolder, after: number, onUpdate: WaitOptions["onUpdate"]): (run: Snapshot) => void {
  const newEvents = followLines<RecordedEvent>(join(folder.dir, EVENTS));
  let reported = { run: undefined as Snapshot | undefined, at: 0 };
  return (run) => {
    if (!onUpdate || (run === reported.run && awakeMs() - reported.at < UPDATE_MS)) return;
    reported = { run, at: awakeMs() };
    const workers = isWorking(run) ? readWorkers(folder).filter(({ endedAt }) => endedAt === null) : [];
    onUpdate({ run, events: newEvents().filter(({ seq }) => seq > after), workers });
  };
}
