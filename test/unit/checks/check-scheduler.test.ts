import { expect, it } from "vitest";
import { CheckScheduler } from "../../../activities/checks/scheduler.ts";

function setUp() {
  const scheduler = new CheckScheduler();
  const running = new Set();
  const start = (name, alone = false, signal = new AbortController().signal) => {
    let finish = () => {};
    const finished = new Promise((resolve) => (finish = resolve));
    const result = scheduler.run({ alone, signal }, async () => {
      running.add(name);
      await finished;
      running.delete(name);
    });
    return { result, end: () => finish() ?? result };
  };
  return { start, now: () => new Promise(setImmediate).then(() => [...running]) };
}

it("runs a check alone after those before it, and ahead of those after it", async () => {
  const { start, now } = setUp();
  const [a, b, alone, later] = [start("a"), start("b"), start("alone", true), start("later")];
  expect(await now()).toEqual(["a", "b"]);
  expect([(await a.end()).overlapped, (await b.end()).overlapped]).toEqual([true, true]);
  expect(await now()).toEqual(["alone"]);
  expect((await alone.end()).overlapped).toBe(false);
  expect((await later.end()).overlapped).toBe(false);
});

it("lets the others go on when a waiting check is cancelled", async () => {
  const { start, now } = setUp();
  const stop = new AbortController();
  const [, alone] = [start("a"), start("alone", true, stop.signal), start("later")];
  stop.abort(new Error("cancelled"));
  await expect(alone.result).rejects.toThrow("cancelled");
  expect(await now()).toEqual(["a", "later"]);
});

it("gives each worker of each run its own small slot, until it is released", () => {
  const scheduler = new CheckScheduler();
  const slots = (...workers) => workers.map(([run, worker]) => scheduler.slotOf(run, worker));
  expect(slots(["a", 1], ["b", 1], ["a", 2], ["a", 1])).toEqual([1, 2, 3, 1]);
  scheduler.release("a");
  expect(slots(["c", 1], ["b", 1], ["c", 2])).toEqual([1, 2, 3]);
});
