const TICK_MS = 250;
/** A longer gap between two ticks means that the machine slept or the process was stopped. */
const LONGEST_TICK_MS = 1000;

let lastTick: number | undefined;
/** How much of the monotonic clock's time fell into gaps. */
let asleepMs = 0;

/**
 * Milliseconds in which this process could run, from an arbitrary start. It goes by ticks, because the wall clock
 * runs on during sleep, and on macOS so does the monotonic one.
 */
export function awakeMs(): number {
  return tick() - asleepMs;
}

function tick(): number {
  const now = performance.now();
  if (lastTick === undefined) setInterval(tick, TICK_MS).unref();
  asleepMs += Math.max(0, now - (lastTick ?? now) - LONGEST_TICK_MS);
  lastTick = now;
  return now;
}

/** Like an unreferenced `setTimeout`, but sleep does not count. Returns a function that cancels it. */
export function afterAwake(ms: number, callback: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (left: number): void => {
    const deadline = awakeMs() + left;
    const asleepBefore = asleepMs;
    const onTimer = (): void => {
      const remaining = deadline - awakeMs();
      if (asleepMs > asleepBefore && remaining > 0) wait(remaining);
      else callback();
    };
    timer = setTimeout(onTimer, Math.ceil(left)).unref();
  };
  wait(ms);
  return () => clearTimeout(timer);
}

/** Like `AbortSignal.timeout`, but sleep does not count. */
export function awakeTimeout(ms: number): AbortSignal {
  const controller = new AbortController();
  afterAwake(ms, () => controller.abort(new DOMException("The time limit has passed.", "TimeoutError")));
  return controller.signal;
}
