import { readFileSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import type { DataConverter, Payload } from "@temporalio/common";
import { LIMITS } from "../core/limits.ts";
import { listFolder, remove, sha256, unlessMissing, writeDurably } from "../system/files.ts";
import type { Env } from "../system/paths.ts";
import { runtimePath } from "./records.ts";

const HASH_KEY = "kapi-sha256";
/** As long as closed histories are kept. */
const UNUSED_MS = 30 * 86_400_000;

/**
 * Keeps large payloads in files, and gives Temporal their hashes. Temporal refuses a payload over 2 MB, and tells
 * nobody. A run's client and worker always share a KAPI_HOME, so both can read the files.
 */
export function payloadFiles(env: Env): DataConverter {
  const folder = runtimePath(env, "payloads");
  const codec = {
    encode: async (payloads: Payload[]) => payloads.map((payload) => store(folder, payload)),
    decode: async (payloads: Payload[]) => payloads.map((payload) => load(folder, payload)),
  };
  return { payloadCodecs: [codec] };
}

export function pruneUnusedPayloads(env: Env): void {
  const folder = runtimePath(env, "payloads");
  for (const path of listFolder(folder).map((name) => join(folder, name))) {
    const usedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    if (Date.now() - usedAt > UNUSED_MS) remove(path);
  }
}

function store(folder: string, payload: Payload): Payload {
  const { data, metadata } = payload;
  if (!data || data.length <= LIMITS.inlinePayloadBytes) return payload;
  const hash = sha256(data);
  writeDurably(join(folder, hash), data);
  const note = { storedIn: `KAPI_HOME/runtime/payloads/${hash}`, bytes: data.length };
  return { metadata: { ...metadata, [HASH_KEY]: Buffer.from(hash) }, data: Buffer.from(JSON.stringify(note)) };
}

function load(folder: string, payload: Payload): Payload {
  const { [HASH_KEY]: given, ...metadata } = payload.metadata ?? {};
  const hash = Buffer.from(given ?? []).toString();
  // Anyone who reaches the server can send a payload, so only a hash may name a file.
  if (!/^[0-9a-f]{64}$/.test(hash)) return payload;
  const path = join(folder, hash);
  const data = unlessMissing(() => readFileSync(path));
  if (!data || sha256(data) !== hash) throw new Error(`The payload ${path} is missing or damaged.`);
  utimesSync(path, new Date(), new Date());
  return { metadata, data };
}
