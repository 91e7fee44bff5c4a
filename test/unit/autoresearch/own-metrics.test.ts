import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { expect, it, onTestFinished } from "vitest";
import { metered, readOwnMetrics } from "../../../activities/autoresearch/own-metrics.ts";
import { remove } from "../../../src/system/files.ts";

it.each([undefined, "/no/time"])("measures a command, and leaves its output and exit code, with %s", async (time) => {
  const folder = mkdtempSync(join(tmpdir(), "kapi-meter-"));
  onTestFinished(() => remove(folder));
  const script = `sleep 0.05; x=$(head -c 9000000 /dev/zero | tr '\\0' a); echo "it's"; echo err >&2; exit 3`;
  const result = await execa("bash", ["-c", metered(script, ["rss"], folder, time)], { reject: false });
  expect(result).toMatchObject({ exitCode: 3, stdout: "it's", stderr: "err" });
  const { wall, cpu, rss } = readOwnMetrics(folder);
  expect([wall >= 50, cpu > 0, rss > 9 && rss < 200]).toEqual([true, true, true]);
});
