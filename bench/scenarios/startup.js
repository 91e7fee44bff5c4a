// The first command of the day, against the least that any program on Temporal takes.
import { stopRuntime } from "kapi";
import { chain } from "../plans.js";
import { prepareBare } from "../rig/bare.js";
import { KAPI } from "../rig/contenders.js";
import { inTurns, repeats, spread, targets } from "../rig/figures.js";
import { Trial } from "../rig/trial.js";
import { median, table } from "../support.js";

export async function measure(sandbox) {
  const startBare = await prepareBare(sandbox);
  await stopRuntime(sandbox.env);
  // Kapi's database exists by now. This makes the other.
  await startBare();
  const { bare, kapi } = await inTurns(repeats(5), {
    bare: async () => (await startBare()).ms,
    kapi: () => toApproval(sandbox),
  });
  return [
    table(
      ["From nothing running", "ms"],
      [
        ["A bare server and worker, to the end of one activity", spread(bare)],
        ["`kapi start`, to the approval screen", spread(kapi)],
      ],
    ),
    targets([["Kapi over bare Temporal", median(kapi) / median(bare), 1.5]]),
  ];
}

async function toApproval(sandbox) {
  const trial = new Trial(sandbox, KAPI, chain(3));
  const ms = await trial.time(KAPI.command.filter((word) => word !== "--yes"));
  trial.expect(trial.snapshot().pendingDecision, "did not ask for approval");
  await trial.time(["kapi", "cancel", "1"]);
  await stopRuntime(sandbox.env);
  return ms;
}
