import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { messageOf } from "../core/errors.ts";
import { remove, unlessMissing, writeJson } from "../system/files.ts";
import type { AgentReply } from "./adapter.ts";

export const MAX_RESULT_BYTES = 2 ** 20;

export function resultEnv(spool: string): { KAPI_RESULT_SCHEMA: string; KAPI_RESULT_FILE: string } {
  const folder = resolve(spool);
  return { KAPI_RESULT_SCHEMA: join(folder, "schema.json"), KAPI_RESULT_FILE: join(folder, "result.json") };
}

/** An attempt that was cut short may have left a result, which must not pass for the next one's. */
export function prepareResultFile(spool: string, schema: object): void {
  const { KAPI_RESULT_FILE, KAPI_RESULT_SCHEMA } = resultEnv(spool);
  remove(KAPI_RESULT_FILE);
  writeJson(KAPI_RESULT_SCHEMA, schema);
}

export function readResultFile(spool: string): Pick<AgentReply, "result" | "failure"> {
  const path = resultEnv(spool).KAPI_RESULT_FILE;
  const stats = unlessMissing(() => statSync(path));
  if (!stats) return {};
  if (!stats.isFile()) return malformed("The result is not a regular file.");
  return stats.size > MAX_RESULT_BYTES ? tooLarge(stats.size) : parseResult(readFileSync(path, "utf8"));
}

export function parseResult(json: string): Pick<AgentReply, "result" | "failure"> {
  const bytes = Buffer.byteLength(json);
  if (bytes > MAX_RESULT_BYTES) return tooLarge(bytes);
  try {
    return { result: JSON.parse(json.replace(/^\uFEFF/, "")) };
  } catch (error) {
    return malformed(`The result is not JSON: ${messageOf(error)}`);
  }
}

function tooLarge(bytes: number): Pick<AgentReply, "failure"> {
  return malformed(`The result is ${bytes} bytes, and the limit is ${MAX_RESULT_BYTES}.`);
}

function malformed(message: string): Pick<AgentReply, "failure"> {
  return { failure: { kind: "malformed", message } };
}
