import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";

const settings = JSON.parse(readFileSync(new URL("zlib.json", import.meta.url), "utf8"));

export function pack(text) {
  return deflateSync(text, settings);
}
