import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import which from "which";
import { packagePath } from "../../src/system/paths.ts";
import { withSandbox } from "../support.js";
import { PEER_PROGRAMS } from "./peers.js";

const TOOLS = "bash bwrap cat df env flock git grep head mkdir ps sed sh sleep uname which yes".split(" ");

/** A sandbox whose PATH is one folder of chosen programs, so that no contender can reach a real agent. Its Kapi is the one built in `checkout`. */
export async function withArena(measure, checkout = packagePath(".")) {
  const api = await import(pathToFileURL(join(checkout, "dist/index.js")));
  const prepare = (sandbox) => {
    const programs = {
      ...Object.fromEntries(TOOLS.map((name) => [name, which.sync(name, { nothrow: true })])),
      ...PEER_PROGRAMS,
      node: process.execPath,
      kapi: join(checkout, "bin/kapi.js"),
      claude: join(import.meta.dirname, "agent.sh"),
    };
    const bin = join(sandbox.dir, "bin");
    mkdirSync(bin);
    for (const [name, path] of Object.entries(programs)) if (path) symlinkSync(path, join(bin, name));
    sandbox.env.PATH = bin;
    sandbox.file("kapi/config.json", {
      adapters: { scripted: { command: ["claude"] } },
      roles: { default: { adapter: "scripted" } },
    });
  };
  return withSandbox(measure, prepare, api);
}
