// How much longer Pi takes to answer its first request with Kapi installed. Usage: node bench/pi-startup.js [rounds]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const LIMIT = 1.05;
const WARM_UP = 3;
const rounds = Number(process.argv[2] ?? 60);
const root = fileURLToPath(new URL("..", import.meta.url));
const home = mkdtempSync(join(tmpdir(), "kapi-bench-"));

/** `empty` tells what Pi spends on loading any extension at all. */
const setups = {
  plain: {},
  empty: { extensions: [join(home, "empty.mjs")] },
  kapi: { packages: [root] },
};
writeFileSync(join(home, "empty.mjs"), "export default () => {};");
for (const [name, settings] of Object.entries(setups)) {
  mkdirSync(join(home, name));
  writeFileSync(join(home, name, "settings.json"), JSON.stringify(settings));
}

/** The main thread's time on a core, which other work on the machine disturbs far less than the clock. Linux only. */
function cpuMs(pid) {
  const file = `/proc/${pid}/schedstat`;
  return existsSync(file) ? Number.parseInt(readFileSync(file, "utf8"), 10) / 1e6 : 0;
}

async function startUp(name) {
  const env = {
    HOME: home,
    PATH: `${join(root, "test/tools/node_modules/.bin")}:${join(root, "node_modules/.bin")}:/usr/bin:/bin`,
    PI_CODING_AGENT_DIR: join(home, name),
    PI_OFFLINE: "1",
    PI_SKIP_VERSION_CHECK: "1",
  };
  const started = performance.now();
  const pi = spawn("pi", ["--mode", "rpc", "--no-session"], { cwd: home, env, stdio: ["pipe", "pipe", "ignore"] });
  pi.stdin.write('{"type":"get_commands"}\n');
  const [answer] = await once(pi.stdout, "data");
  const elapsed = { clock: performance.now() - started, cpu: cpuMs(pi.pid) };
  pi.stdin.end();
  await once(pi, "exit");
  if (String(answer).includes("kapi-ralph") !== (name === "kapi")) throw new Error(`${name} answered ${answer}`);
  return elapsed;
}

const names = Object.keys(setups);
const samples = [];
try {
  for (let round = 0; round < WARM_UP + rounds; round++) {
    const times = {};
    for (const name of names.map((_, index) => names[(index + round) % names.length]))
      times[name] = await startUp(name);
    if (round >= WARM_UP) samples.push(times);
  }
} finally {
  rmSync(home, { recursive: true, force: true });
}

/** With the 95% interval that the order statistics give. */
function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (rank) => sorted[Math.min(sorted.length - 1, Math.max(0, rank))];
  const [middle, reach] = [(sorted.length - 1) / 2, 0.98 * Math.sqrt(sorted.length)];
  const value = (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2;
  return { value, low: at(Math.floor(middle - reach)), high: at(Math.ceil(middle + reach)) };
}

const ratioOf = (name, measure) => median(samples.map((times) => times[name][measure] / times.plain[measure]));
console.log(`${rounds} rounds, ${availableParallelism()} cores, load ${loadavg()[0].toFixed(1)}`);
for (const measure of ["clock", "cpu"].filter((kind) => samples[0].plain[kind] > 0)) {
  for (const name of names) {
    const [value, low, high] = Object.values(ratioOf(name, measure)).map((ratio) => ratio.toFixed(3));
    const ms = median(samples.map((times) => times[name][measure])).value.toFixed(0);
    const ratio = name === "plain" ? "" : `  ${value}× (${low} to ${high})`;
    console.log(`${measure.padEnd(6)} ${name.padEnd(6)} ${ms} ms${ratio}`);
  }
}
process.exitCode = ratioOf("kapi", "clock").value <= LIMIT ? 0 : 1;
