import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { listFolder, readFile, remove } from "../../../src/system/files.ts";
import { withLock } from "../../../src/system/lock.ts";
import { NEW_NODE } from "../../support/tools.ts";
import { SLOW, tempFolder } from "./homes.ts";

function increment(counter: string, holdMs: number) {
  const program = join(import.meta.dirname, "fixtures/lock-holder.ts");
  return execa(NEW_NODE, [program, counter, String(holdMs)], { reject: false });
}

describe("withLock", SLOW, () => {
  test("waiters take over from a killed holder one at a time, and leave nothing behind", async () => {
    const folder = tempFolder();
    const counter = join(folder, "counter");
    const holder = increment(counter, 600_000);
    await once(holder.stdout, "data");
    const waiters = [1, 2, 3, 4].map(() => increment(counter, 50));
    holder.kill("SIGKILL");
    await Promise.all(waiters);
    expect(readFile(counter)).toBe("4");
    expect(listFolder(folder)).toEqual(["counter"]);
  });

  test("work that throws releases the lock", async () => {
    const path = join(tempFolder(), "new", "file");
    await expect(withLock(path, () => Promise.reject(new Error("no")))).rejects.toThrow("no");
    expect(await withLock(path, () => "free")).toBe("free");
  });

  test("a waiter can give up", async () => {
    const path = join(tempFolder(), "file");
    await withLock(path, () => expect(withLock(path, () => {}, AbortSignal.timeout(50))).rejects.toThrow());
  });

  test("a holder whose lock is removed still finishes", async () => {
    const path = join(tempFolder(), "file");
    const work = () => {
      remove(`${path}.lock`);
      return sleep(1200, "finished");
    };
    expect(await withLock(path, work)).toBe("finished");
  });
});
