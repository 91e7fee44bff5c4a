import { mkdtempSync, utimesSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { requireSmallResult } from "../../../activities/run/preconditions.ts";
import { LIMITS } from "../../../src/core/limits.ts";
import { payloadFiles, pruneUnusedPayloads } from "../../../src/runtime/payload-files.ts";
import { remove, sha256 } from "../../../src/system/files.ts";

it("keeps a large payload in a file until it has been unused for 30 days, and leaves a small one alone", async () => {
  const env = { KAPI_HOME: mkdtempSync(join(tmpdir(), "kapi-payloads-")) };
  onTestFinished(() => remove(env.KAPI_HOME));
  const [codec] = payloadFiles(env).payloadCodecs;
  const metadata = { encoding: Buffer.from("json/plain") };
  const [small, large] = [0, 1].map((more) => ({ metadata, data: Buffer.alloc(LIMITS.inlinePayloadBytes + more, 49) }));
  const encoded = await codec.encode([small, large]);
  expect(encoded[0]).toBe(small);
  expect(encoded[1].data.length).toBeLessThan(200);
  pruneUnusedPayloads(env);
  expect((await codec.decode(encoded)).map(({ data }) => sha256(data))).toEqual(
    [small, large].map(({ data }) => sha256(data)),
  );

  utimesSync(join(env.KAPI_HOME, "runtime/payloads", sha256(large.data)), 0, 0);
  pruneUnusedPayloads(env);
  await expect(codec.decode(encoded)).rejects.toThrow(/missing or damaged/);
});

it("refuses a step's result that is too large for a workflow to hold", () => {
  expect(() => requireSmallResult("x".repeat(LIMITS.stepResultBytes))).toThrow(/has 33 MB, and a run can hold 32 MB/);
});
