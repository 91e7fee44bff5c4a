// npm run with-tools node bench/keep-rule.js [searches]
import { MACHINES, RECORDINGS, readRecording, replay, simulate } from "./keep-rule-model.js";
import { table } from "./support.js";

const searches = Number(process.argv[2] ?? 2000);
const percent = (share) => `${(share * 100).toFixed(1)}%`;

console.log(
  table(
    ["Recording", "No-ops kept", "10% gains kept", "30% gains kept", "Runs for each"],
    Object.entries(RECORDINGS).map(([name, { file, ...conditions }]) => {
      const kinds = Object.values(replay(readRecording(file), { searches, ...conditions }));
      return [name, ...kinds.map(({ kept }) => percent(kept)), kinds.map(({ runs }) => runs.toFixed(0)).join(", ")];
    }),
  ),
);
console.log();
console.log(
  table(
    ["Simulated machine", "No-ops kept", "2σ gains kept", "Runs per no-op", "Runs per gain"],
    Object.entries(MACHINES).map(([name, machine]) => {
      const { falseKeeps, gainsKept, runsForNothing, runsForGain } = simulate(machine, { runs: searches });
      return [name, percent(falseKeeps), percent(gainsKept), runsForNothing.toFixed(1), runsForGain.toFixed(1)];
    }),
  ),
);
