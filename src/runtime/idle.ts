import { KapiError } from "../core/errors.ts";
import { awakeMs } from "../system/awake-clock.ts";
import type { Env } from "../system/paths.ts";
import { lastUse } from "./home.ts";

const DEFAULT_IDLE_SECONDS = 600;

export function idleLimitMs(env: Env): number {
  const seconds = Number(env.KAPI_IDLE_SECONDS || DEFAULT_IDLE_SECONDS);
  if (seconds > 0) return seconds * 1000;
  const message = `KAPI_IDLE_SECONDS is ${env.KAPI_IDLE_SECONDS}, which is not a positive number.`;
  throw new KapiError("invalid_environment", message, "Set it to a number of seconds, or unset it.");
}

export interface IdleClock {
  /** The worker is busy until `work` settles. */
  during<T>(work: () => Promise<T>): Promise<T>;
  isIdle(): boolean;
}

/** Neither sleep nor setting the date stops the worker. */
export function idleClock(env: Env, hasTimers: () => boolean): IdleClock {
  const limitMs = idleLimitMs(env);
  let running = 0;
  let busyAt = awakeMs();
  let seenUse = lastUse(env);
  const isOverdue = () => awakeMs() - busyAt >= limitMs;
  return {
    async during(work) {
      running++;
      try {
        return await work();
      } finally {
        running--;
        busyAt = awakeMs();
      }
    },
    isIdle() {
      const use = lastUse(env);
      if (running > 0 || use !== seenUse || (isOverdue() && hasTimers())) busyAt = awakeMs();
      seenUse = use;
      return isOverdue();
    },
  };
}
