import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { newRalphWork } from "../../../src/modes/ralph/state.ts";
import { taskQueueOf } from "../../../src/runtime/home.ts";
import { readInventory } from "../../../src/store/inventory.ts";
import { PrivateRunDir } from "../../../src/store/private-run-dir.ts";
import { Project } from "../../../src/store/project.ts";
import { isSigned, sign } from "../../../src/store/signing.ts";
import { remove, writeFile } from "../../../src/system/files.ts";
import { withLock } from "../../../src/system/lock.ts";
import { at, BLOCKED, newRun } from "../core/checkpoint.ts";

function tempFolder(): string {
  const dir = mkdtempSync(join(tmpdir(), "kapi-power-"));
  onTestFinished(() => remove(dir));
  return dir;
}

function blockedRun() {
  const project = new Project(tempFolder());
  const first = newRun("ralph", "plan", newRalphWork(true));
  const folder = project.folderOf(first);
  const started = folder.save(first, [{ seq: 1, at: at(1), type: "run_started" }]);
  folder.save(started, [{ seq: 2, at: at(2), ...BLOCKED }]);
  return { project, folder };
}

const DAMAGE = {
  empty: (path) => writeFileSync(path, ""),
  "full of zeros": (path) => writeFileSync(path, Buffer.alloc(64)),
  "cut short": (path) => writeFileSync(path, readFileSync(path).subarray(0, 9)),
  missing: remove,
};

describe.each(Object.entries(DAMAGE))("a file that is %s", (_, damage) => {
  it("is rebuilt if it is the state, the snapshot or the inventory", () => {
    const { project, folder } = blockedRun();
    const [state, snapshot] = [folder.state(), folder.snapshot()];
    writeFile(join(project.dir, "active.json"), JSON.stringify(readInventory(project)));
    for (const path of [folder.path("state.json"), folder.path("snapshot.json"), join(project.dir, "active.json")])
      damage(path);
    expect([folder.state(), folder.snapshot()]).toEqual([state, snapshot]);
    expect(readInventory(project)).toMatchObject({ nextNumber: 8, runs: [{ id: state.id, status: "blocked" }] });
  });

  it("counts as missing if it is a run's environment or a lock's holder", async () => {
    const home = tempFolder();
    const privateDir = new PrivateRunDir(home, "a");
    privateDir.setEnv({ PATH: "/usr/bin" });
    writeFile(join(home, "lock.holder"), '{"pid":1,"started":"x"}');
    for (const name of ["runs/a/env.json", "lock.holder"]) damage(join(home, name));
    expect(privateDir.env()).toBeUndefined();
    expect(await withLock(join(home, "lock"), () => "held")).toBe("held");
  });
});

it("does not start a run over when its events are lost too", () => {
  const { folder } = blockedRun();
  for (const name of ["state.json", "events.jsonl"]) folder.write(name, "");
  expect(() => folder.state()).toThrow(/not enough to rebuild/);
});

it("makes an empty signing key and an empty task queue name again", () => {
  const home = tempFolder();
  for (const name of ["signing.key", "runtime/task-queue"]) writeFile(join(home, name), "");
  const message = { workflowId: "a", name: "start", payload: 1 };
  expect(isSigned(home, message, sign(home, message))).toBe(true);
  expect(readFileSync(join(home, "signing.key"), "utf8")).toMatch(/^[0-9a-f]{64}$/);
  expect(taskQueueOf({ KAPI_HOME: home })).toMatch(/^kapi-/);
});
