// npm run bench:keep-rule
import { MACHINES, simulate } from "./keep-rule-model.js";

const percent = (share) => `${(share * 100).toFixed(1)}%`;

console.log(
  "| Machine | No-ops kept | 2σ gains kept | Runs per no-op | Runs per gain |\n| --- | --- | --- | --- | --- |",
);
for (const [name, machine] of Object.entries(MACHINES)) {
  const { falseKeeps, gainsKept, runsForNothing, runsForGain } = simulate(machine, {
    runs: Number(process.argv[2] ?? 2000),
  });
  console.log(
    `| ${name} | ${percent(falseKeeps)} | ${percent(gainsKept)} | ${runsForNothing.toFixed(1)} | ${runsForGain.toFixed(1)} |`,
  );
}
