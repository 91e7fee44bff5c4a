interface Running {
  alone: boolean;
  overlapped: boolean;
}

/**
 * Coordinates the checks of one project on this worker, across its runs. Checks compete for this machine's ports and
 * files, and the wait is inside an activity, so this is not one of the semaphores that workflows share.
 */
export class CheckScheduler {
  readonly #running = new Set<Running>();
  readonly #waiting: { check: Running; start(): void }[] = [];
  readonly #slots = new Map<string, number>();

  /** Runs a check in order of arrival: beside others, or `alone`. Tells whether another ran at any moment with it. */
  async run<T>(
    { alone, signal }: { alone: boolean; signal: AbortSignal },
    work: () => Promise<T>,
  ): Promise<{ value: T; overlapped: boolean }> {
    const check = { alone, overlapped: false };
    try {
      await this.#admit(check, signal);
      return { value: await work(), overlapped: check.overlapped };
    } finally {
      const index = this.#waiting.findIndex((waiter) => waiter.check === check);
      if (index >= 0) this.#waiting.splice(index, 1);
      this.#running.delete(check);
      this.#startNext();
    }
  }

  #admit(check: Running, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason), { once: true });
      this.#waiting.push({ check, start: resolve });
      this.#startNext();
    });
  }

  #startNext(): void {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      const all = [...this.#running, next.check];
      if (all.length > 1 && all.some(({ alone }) => alone)) return;
      for (const check of all) check.overlapped ||= all.length > 1;
      this.#running.add(next.check);
      this.#waiting.shift()?.start();
    }
  }

  /** `KAPI_SLOT` for one of a run's workers. It stays the same until released, since setup may have written it down. */
  slotOf(run: string, worker: number): number {
    const key = `${run}/${worker}`;
    const taken = new Set(this.#slots.values());
    let slot = this.#slots.get(key);
    for (let free = 1; slot === undefined; free++) if (!taken.has(free)) slot = free;
    this.#slots.set(key, slot);
    return slot;
  }

  /** Frees the slots of all of a run's workers, or of one. */
  release(run: string, worker?: number): void {
    for (const key of this.#slots.keys())
      if (worker === undefined ? key.startsWith(`${run}/`) : key === `${run}/${worker}`) this.#slots.delete(key);
  }
}

/** One scheduler for each project. */
export function createSchedulers(): (project: string) => CheckScheduler {
  const schedulers = new Map<string, CheckScheduler>();
  return (project) => {
    const scheduler = schedulers.get(project) ?? new CheckScheduler();
    schedulers.set(project, scheduler);
    return scheduler;
  };
}
