#!/usr/bin/env node
import { existsSync } from "node:fs";

const cli = new URL("../dist/cli.js", import.meta.url);
if (!existsSync(cli)) {
  console.error("kapi: Kapi has not been built.\nNext: Run npm install in its folder.");
  process.exit(2);
}
// A reader such as `head` may leave early. That is no error of ours.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
const { main } = await import(cli);
process.exitCode = await main(process.argv.slice(2), process);
