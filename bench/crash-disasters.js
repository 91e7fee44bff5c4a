// npm run with-tools node bench/crash-disasters.js [pattern]
// Puts one ralph run through each disaster, and times the recovery from a killed worker. A full disk needs root, for tmpfs.
import { temporalBinary } from "../test/support/temporal.ts";
import { DISASTERS, faultsOf, runThrough, SLOW_DISASTERS, secondsToRecover } from "./crash/disasters.js";
import { removeStagesOnInterrupt, withStage } from "./crash/stage.js";
import { median, table } from "./support.js";

const RECOVERIES = 10;
const wanted = new RegExp(process.argv[2] ?? "");
removeStagesOnInterrupt();
const temporal = await temporalBinary();
const undisturbed = await withStage(temporal, runThrough);

async function endure([name, disaster]) {
  const row = await withStage(temporal, (stage) => runThrough(stage, disaster)).then(
    (outcome) => [
      faultsOf(undisturbed, outcome, disaster).join("; ") || "none",
      outcome.finishedCalls.length - undisturbed.finishedCalls.length,
    ],
    (error) => [error.message, ""],
  );
  if (row[0] !== "none") process.exitCode = 1;
  console.error(`${name}: ${row[0]}`);
  return [name, ...row];
}

const chosen = (disasters) => Object.entries(disasters).filter(([name]) => wanted.test(name));
const slow = Promise.all(chosen(SLOW_DISASTERS).map(endure));
const rows = [];
for (const disaster of chosen(DISASTERS)) rows.push(await endure(disaster));
console.log(table(["Disaster", "Faults", "Finished calls repeated"], [...rows, ...(await slow)]));

if (wanted.test("recovery")) {
  const seconds = await withStage(temporal, (stage) => secondsToRecover(stage, RECOVERIES));
  const [usual, longest] = [median(seconds), Math.max(...seconds)].map((value) => value.toFixed(1));
  console.log(`\nWork went on ${usual} s after kapi resume (median of ${RECOVERIES}; longest ${longest} s).`);
}
