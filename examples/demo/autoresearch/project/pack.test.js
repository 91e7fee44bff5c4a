import assert from "node:assert/strict";
import { test } from "node:test";
import { inflateSync } from "node:zlib";
import { pack } from "./pack.js";

test("what is packed can be unpacked", () => {
  const text = "GET /index.html 200\n".repeat(500);
  assert.equal(inflateSync(pack(text)).toString(), text);
});
