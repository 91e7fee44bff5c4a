// npm run with-tools node bench/crash.js [kills] [seed]
// Kills the worker, the server and the client under runs of every mode, and holds each run against an undisturbed one.
import { temporalBinary } from "../test/support/temporal.ts";
import { journey, MODES, strikesFor, take, VICTIMS } from "./crash/campaign.js";
import { removeStagesOnInterrupt } from "./crash/stage.js";
import { table } from "./support.js";

const STRIKES_PER_JOURNEY = 100;
/** Most of a journey is spent waiting for a restart or a timeout. */
const JOURNEYS_AT_ONCE = 4;

const [wanted = 201, seed = 1] = process.argv.slice(2).map(Number);
if (!Number.isInteger(wanted) || wanted < 1 || !Number.isInteger(seed)) throw new Error("Give whole numbers.");

removeStagesOnInterrupt();
const temporal = await temporalBinary();
const reference = await journey(temporal);
if (reference.faults.length > 0) throw new Error(`The undisturbed journey failed: ${reference.faults.join("\n")}`);

const strikes = strikesFor(reference, seed);
const reports = [];
let promised = 0;
async function campaign() {
  while (promised < wanted) {
    promised += STRIKES_PER_JOURNEY;
    const report = await journey(temporal, take(strikes, STRIKES_PER_JOURNEY), reference);
    reports.push(report);
    console.error([`${report.kills.length} kills`, ...report.failedCommands, ...report.faults].join("\n  "));
    if (report.faults.length > 0) console.error(`  The kills: ${JSON.stringify(report.kills)}`);
    // A strike misses when its victim is already dead, or its run has ended.
    else promised -= STRIKES_PER_JOURNEY - report.kills.length;
  }
}
await Promise.all(Array.from({ length: JOURNEYS_AT_ONCE }, campaign));

const [kills, faults, failedCommands] = ["kills", "faults", "failedCommands"].map((key) =>
  reports.flatMap((report) => report[key]),
);
const momentOf = ({ delayMs, effect }) => (delayMs > 0 ? "at random" : `after: ${effect}`);
const row = (name, some) => [name, ...VICTIMS.map((victim) => some.filter((kill) => kill.victim === victim).length)];
const rowsBy = (nameOf) =>
  [...Map.groupBy(kills, nameOf)].sort(([a], [b]) => a.localeCompare(b)).map(([name, some]) => row(name, some));
console.log(table(["Kills", ...VICTIMS], [...rowsBy(({ mode }) => mode), ...rowsBy(momentOf), row("all", kills)]));
console.log(
  `\n${kills.length} kills in ${reports.length * MODES.length} runs: ${faults.length} faults, ${failedCommands.length} commands failed and were given again.`,
);
process.exitCode = faults.length > 0 ? 1 : 0;
