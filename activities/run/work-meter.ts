import type { PrivateRunDir } from "../../src/store/private-run-dir.ts";
import { awakeMs } from "../../src/system/awake-clock.ts";

const STORE_EVERY_MS = 5000;

interface Meter {
  steps: number;
  /** The reading of the awake clock up to which the workflow has been told. */
  reportedUntil: number;
  timer: NodeJS.Timeout;
}

/** Measures for how long each run has a step running on a machine that is awake. Steps side by side count once. */
export class WorkMeter {
  readonly #meters = new Map<string, Meter>();

  /**
   * Runs a step, and adds the run's working time that no step has reported yet. The time of a step that fails, is
   * cancelled or loses its worker is kept for the next one to report.
   */
  async measure<T>(uid: string, dir: PrivateRunDir, step: () => Promise<T>): Promise<{ result: T; seconds: number }> {
    const meter = this.#meters.get(uid) ?? start(dir);
    this.#meters.set(uid, meter);
    meter.steps++;
    try {
      const result = await step();
      const seconds = unreportedSeconds(meter);
      meter.reportedUntil = awakeMs();
      keep(dir, 0);
      return { result, seconds };
    } catch (error) {
      keep(dir, unreportedSeconds(meter));
      throw error;
    } finally {
      if (--meter.steps === 0) {
        clearInterval(meter.timer);
        this.#meters.delete(uid);
      }
    }
  }
}

function start(dir: PrivateRunDir): Meter {
  const meter: Meter = {
    steps: 0,
    reportedUntil: awakeMs() - dir.unreportedSeconds() * 1000,
    timer: setInterval(() => keep(dir, unreportedSeconds(meter)), STORE_EVERY_MS),
  };
  return meter;
}

function unreportedSeconds({ reportedUntil }: Meter): number {
  return Math.round(awakeMs() - reportedUntil) / 1000;
}

/** A full disk must not fail a step, or end the worker, for the sake of its timing. */
function keep(dir: PrivateRunDir, seconds: number): void {
  try {
    dir.setUnreportedSeconds(seconds);
  } catch {}
}
