// node bench/record-timings.js <file> <seconds> [load]
// Records the times of a real benchmark, for bench/keep-rule.js. With `load`, busy processes come and go meanwhile.

import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";

/** Builds, serialises, parses and sorts records: about 100 ms of ordinary JavaScript, timed from inside. */
const BENCHMARK = `
const start = performance.now();
const rows = Array.from({ length: 30000 }, (_, id) => ({ id, name: "row " + ((id * 7919) % 10007), tags: [id % 7, id % 11] }));
JSON.parse(JSON.stringify(rows)).sort((a, b) => (a.name < b.name ? -1 : 1));
console.log(performance.now() - start);`;

/** Up to three busy processes, whose number changes every 1 to 20 seconds. */
async function changeLoad(until) {
  while (Date.now() < until) {
    const busy = Array.from({ length: Math.floor(Math.random() * 4) }, () =>
      execa(process.execPath, ["-e", "for (;;) new Array(1e4).fill(0)"], { reject: false }),
    );
    await sleep(Math.min(until - Date.now(), 1000 + Math.random() * 19_000));
    for (const process of busy) process.kill();
  }
}

const [file, seconds, load] = process.argv.slice(2);
const started = Date.now();
const until = started + Number(seconds) * 1000;
const loading = load && changeLoad(until);
const ms = [];
while (Date.now() < until)
  ms.push(Number(Number((await execa(process.execPath, ["-e", BENCHMARK])).stdout).toFixed(1)));
await loading;
writeFileSync(
  file,
  `${JSON.stringify({ secondsPerRun: Number(((Date.now() - started) / 1000 / ms.length).toFixed(3)), ms })}\n`,
);
