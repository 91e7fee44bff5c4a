import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import lockfile from "proper-lockfile";
import { codeOf } from "../core/errors.ts";
import { awakeMs } from "./awake-clock.ts";
import { makeFolder, readJsonIfIntact, remove, writeJson } from "./files.ts";
import { isAlive, isThisProcess, markOf, type ProcessMark } from "./liveness.ts";

const POLL_MS = 20;
const REFRESH_MS = 1000;
const STALE_MS = 2000;
/** A busy machine can stall a healthy holder for seconds, so one that may be alive gets much longer. */
const STALE_WHILE_ALIVE_MS = 60_000;

type Release = () => void;

/**
 * Runs `work` while no other caller, in any process, holds `path`. Not re-entrant.
 * The lock's files sit beside `path` and are gone afterwards. `signal` gives up the wait, not the work.
 */
export async function withLock<T>(path: string, work: () => Promise<T> | T, signal?: AbortSignal): Promise<T> {
  const release = await acquire(path, signal);
  try {
    return await work();
  } finally {
    release();
  }
}

async function acquire(path: string, signal?: AbortSignal): Promise<Release> {
  const since = { wall: Date.now(), awake: awakeMs() };
  for (;;) {
    signal?.throwIfAborted();
    makeFolder(dirname(path));
    // proper-lockfile clears a stale lock in two steps, so two waiters could both take it. The gate admits one at a time.
    const leaveGate = tryLock(`${path}.gate`, STALE_MS);
    try {
      const release = leaveGate && tryHold(path, patienceMs(since));
      if (release) return release;
    } finally {
      leaveGate?.();
    }
    await sleep(POLL_MS * (0.5 + Math.random()));
  }
}

/** How old a live holder's lock may be. Sleep ages a lock too, so its holder first gets the time to refresh it. */
function patienceMs(since: { wall: number; awake: number }): number {
  const waited = awakeMs() - since.awake;
  if (waited < STALE_MS) return Number.POSITIVE_INFINITY;
  return STALE_WHILE_ALIVE_MS + Math.max(0, Date.now() - since.wall - waited);
}

function tryHold(path: string, staleWhileAliveMs: number): Release | undefined {
  const holderFile = `${path}.holder`;
  const holder = readJsonIfIntact<ProcessMark>(holderFile);
  const release = tryLock(path, holder && isAlive(holder) ? staleWhileAliveMs : STALE_MS);
  if (!release) return undefined;
  try {
    writeJson(holderFile, markOf(process.pid));
  } catch (error) {
    release();
    throw error;
  }
  return () => {
    if (isThisProcess(readJsonIfIntact<ProcessMark>(holderFile))) remove(holderFile);
    release();
  };
}

function tryLock(path: string, stale: number): Release | undefined {
  let lost = false;
  const onCompromised = () => {
    lost = true;
  };
  try {
    const release = lockfile.lockSync(path, { realpath: false, stale, update: REFRESH_MS, onCompromised });
    return () => {
      if (!lost) release();
    };
  } catch (error) {
    if (codeOf(error) === "ELOCKED") return undefined;
    throw error;
  }
}
