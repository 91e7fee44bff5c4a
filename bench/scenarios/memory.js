// Resident memory: the worker's against a bare worker's, under a flood of output, and beside the peers'.
import { runtimeStatus } from "kapi";
import { chain } from "../plans.js";
import { prepareBare } from "../rig/bare.js";
import { CONTENDERS, KAPI } from "../rig/contenders.js";
import { inTurns, repeats, size, targets } from "../rig/figures.js";
import { peakMb, residentMb } from "../rig/proc.js";
import { Trial } from "../rig/trial.js";
import { median, table } from "../support.js";

const TASKS = size(20, { quick: 3 });
const FLOOD_MB = size(1024, { quick: 20 });

export async function measure(sandbox) {
  const { workerPid, serverPid } = runtimeStatus(sandbox.env);
  const samples = await inTurns(repeats(3), { bare: await prepareBare(sandbox) });
  const bare = median(samples.bare.map(({ mb }) => mb));

  await new Trial(sandbox, KAPI, chain(1)).complete();
  const afterOne = residentMb(workerPid);
  const flood = new Trial(sandbox, KAPI, chain(1), { printBytes: FLOOD_MB * 2 ** 20 });
  const flooded = await peakMb([workerPid], flood.complete());

  const peaks = [];
  for (const contender of CONTENDERS) {
    const trial = new Trial(sandbox, contender, chain(TASKS));
    const { child, ended } = trial.start();
    const runtime = contender === KAPI ? [workerPid, serverPid] : [];
    peaks.push([contender.name, await peakMb([child.pid, ...runtime], ended)]);
    trial.expectComplete();
  }
  const afterMany = residentMb(workerPid);

  const rounded = (rows) => rows.map(([what, mb]) => [what, mb.toFixed(0)]);
  return [
    table(
      ["Worker", "MB"],
      rounded([
        ["Bare, after one activity", bare],
        ["Kapi's, after one task", afterOne],
        [`Kapi's, at its peak while an agent prints ${FLOOD_MB} MB`, flooded],
        [`Kapi's, after ${TASKS} more tasks`, afterMany],
      ]),
    ),
    targets([
      ["Kapi's worker after one task over a bare one", afterOne / bare, 1.3],
      [`The same after ${TASKS} more tasks`, afterMany / bare, 1.3],
      ["Its peak during the flood over its size before", flooded / afterOne, 1.1],
    ]),
    table(["Contender (Kapi: command, worker and server)", `Peak MB over ${TASKS} tasks`], rounded(peaks)),
  ];
}
