import { setTimeout as sleep } from "node:timers/promises";
import { awakeMs } from "../system/awake-clock.ts";

const INTERVAL_MS = 15;

/** Resolves with the first truthy answer, or with undefined once the time is up. */
export async function poll<T>(ask: () => Promise<T> | T, timeoutMs: number): Promise<T | undefined> {
  const deadline = awakeMs() + timeoutMs;
  for (;;) {
    const answer = await ask();
    if (answer) return answer;
    if (awakeMs() >= deadline) return undefined;
    await sleep(INTERVAL_MS);
  }
}
