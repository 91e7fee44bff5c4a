import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { join } from "node:path";
import type { Signature } from "../core/commands.ts";
import { readOrCreate } from "../system/files.ts";

/** The signed content: a signature is valid for one workflow and under one name only. */
export interface Message {
  workflowId: string;
  name: string;
  payload: unknown;
}

export function sign(home: string, message: Message): Signature {
  const receipt = { nonce: randomBytes(9).toString("hex"), sentAt: Date.now() };
  return { ...receipt, mac: macOf(home, message, receipt) };
}

export function isSigned(home: string, message: Message, signature: Partial<Signature> | undefined): boolean {
  if (typeof signature?.mac !== "string") return false;
  const [given, expected] = [Buffer.from(signature.mac), Buffer.from(macOf(home, message, signature))];
  return given.length === expected.length && timingSafeEqual(given, expected);
}

function macOf(home: string, { workflowId, name, payload }: Message, { nonce, sentAt }: Partial<Signature>): string {
  const key = readOrCreate(join(home, "signing.key"), () => randomBytes(32).toString("hex"));
  return createHmac("sha256", key)
    .update(JSON.stringify([workflowId, name, payload, nonce, sentAt]))
    .digest("hex");
}
