// npm run bench [scenario…]: Kapi beside its peers and bare baselines. docs/benchmarks.md has the method.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { availableParallelism, cpus, loadavg, release, totalmem, type } from "node:os";
import { join } from "node:path";
import { temporalBinary } from "../test/support/temporal.ts";
import { withArena } from "./rig/arena.js";
import { QUICK } from "./rig/figures.js";
import { PEER_PACKAGES } from "./rig/peers.js";
import { table } from "./support.js";

const SCENARIOS = {
  graph: "A graph of tasks",
  overhead: "Time outside agents and checks",
  compare: "Time per task against another checkout",
  scale: "Long plans and large repositories",
  rust: "A second Rust task's check",
  status: "kapi status",
  startup: "From a stopped runtime",
  memory: "Memory",
  "wrong-work": "Wrong work that passes its checks",
  calls: "Agent calls and prompt characters",
  behaviour: "When things go wrong",
};

const { AGAINST } = process.env;
const defaults = Object.keys(SCENARIOS).filter((name) => name !== "compare" || AGAINST);
const names = process.argv.length > 2 ? process.argv.slice(2) : defaults;
const unknown = names.find((name) => !Object.hasOwn(SCENARIOS, name));
if (unknown) refuse(`There is no scenario "${unknown}". Choose from ${Object.keys(SCENARIOS).join(", ")}.`);
if (names.includes("compare") && !(AGAINST && existsSync(join(AGAINST, "dist/index.js"))))
  refuse("Set AGAINST to the folder of another checkout of Kapi, and run npm run build there first.");
if (process.platform !== "linux") refuse("The benchmarks read /proc, so they need Linux.");
if (!/^([1-9]\d*)?$/.test(process.env.REPEATS ?? "")) refuse("Set REPEATS to a whole number above 0, or unset it.");

console.log(await setting());
if (QUICK) console.log("\nQUICK is set: these sizes show that the benchmarks work, and say nothing of the targets.");
for (const name of names) {
  const began = performance.now();
  const { measure } = await import(`./scenarios/${name}.js`);
  console.log(["", `### ${SCENARIOS[name]}\n`, (await withArena(measure)).join("\n\n")].join("\n"));
  console.error(`\n${name} took ${Math.round((performance.now() - began) / 1000)} s.`);
}

async function setting() {
  const versionOf = (program) => execFileSync(program, ["--version"], { encoding: "utf8" }).trim();
  const gigabytes = Math.round(totalmem() / 2 ** 30);
  return table(
    ["Setting", "Value"],
    [
      ["Machine", `${availableParallelism()} cores of ${cpus()[0].model}, ${gigabytes} GB, ${type()} ${release()}`],
      ["Load at the start", loadavg()[0].toFixed(1)],
      ["Tools", [`Node ${process.versions.node}`, versionOf("git"), versionOf(await temporalBinary())].join(", ")],
      ["Peers", PEER_PACKAGES.join(", ")],
    ],
  );
}

function refuse(message) {
  console.error(message);
  process.exit(2);
}
