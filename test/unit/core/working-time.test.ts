import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished } from "vitest";
import { WorkMeter } from "../../../activities/run/work-meter.ts";
import { newRalphWork } from "../../../src/modes/ralph/state.ts";
import { PrivateRunDir } from "../../../src/store/private-run-dir.ts";
import { remove } from "../../../src/system/files.ts";
import { after, at, BLOCKED, newRun } from "./checkpoint.ts";

const NINE_HOURS = at(9 * 3600);
const seconds = (...events) => after(newRun("ralph", "run", newRalphWork(true)), ...events).spend.activeSeconds;
const interrupt = { type: "stop_requested", stop: BLOCKED, at: NINE_HOURS, workedSeconds: 0 };

it.each(["stop_requested", "steered", "phase_entered", "attempt_started", "task_completed", "queued", "cancelled"])(
  "counts no downtime before %s",
  (type) => expect(seconds({ type, at: NINE_HOURS, workedSeconds: 2 })).toBe(2),
);

it("counts what an interrupted step worked", () => {
  expect(seconds(interrupt, { ...BLOCKED, workedSeconds: 3600 })).toBe(3600);
});

it("counts an agent that the worker did not measure, and counts a measured one once", () => {
  const finished = { type: "agent_finished", call: { seconds: 600 }, at: NINE_HOURS };
  expect([1, 620].map((workedSeconds) => seconds({ ...finished, workedSeconds }))).toEqual([600, 620]);
});

it("hands the time of a cancelled step to the next step, even in another worker, and only once", async () => {
  const home = mkdtempSync(join(tmpdir(), "kapi-meter-"));
  onTestFinished(() => remove(home));
  const dir = new PrivateRunDir(home, "a");
  dir.setEnv({});
  dir.setUnreportedSeconds(3600);
  const cancelled = () => sleep(20).then(() => Promise.reject(new Error("cancelled")));
  await expect(new WorkMeter().measure("a", dir, cancelled)).rejects.toThrow("cancelled");
  const meter = new WorkMeter();
  const [first, second] = await Promise.all([1, 2].map((result) => meter.measure("a", dir, async () => result)));
  expect(first.seconds).toBeGreaterThan(3600.01);
  expect(second.seconds).toBeLessThan(3600);
  expect(dir.unreportedSeconds()).toBe(0);
});
