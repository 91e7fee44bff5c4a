// Kapi's own time per task, against that of the built checkout which AGAINST names. No peer runs.
import { resolve } from "node:path";
import { chain } from "../plans.js";
import { withArena } from "../rig/arena.js";
import { KAPI } from "../rig/contenders.js";
import { inTurns, repeats, size, spread, tally, targets } from "../rig/figures.js";
import { profile } from "../rig/profile.js";
import { Trial } from "../rig/trial.js";
import { median, table } from "../support.js";

const TASKS = size(20, { quick: 4 });
const WARM_UP_TASKS = 4;

export function measure(sandbox) {
  return withArena((other) => compare({ This: sandbox, Other: other }), resolve(process.env.AGAINST));
}

async function compare(sandboxes) {
  const builds = Object.entries(sandboxes);
  for (const [, sandbox] of builds) await new Trial(sandbox, KAPI, chain(WARM_UP_TASKS)).complete();
  const measures = builds.map(([name, sandbox]) => [name, () => sample(sandbox)]);
  const samples = await inTurns(repeats(3), Object.fromEntries(measures));
  const figures = (name, key) => samples[name].map((taken) => taken[key]);

  const rows = [];
  for (const [name, sandbox] of builds) {
    // From a run of its own, because tracing git takes time.
    const { commands } = await profile(new Trial(sandbox, KAPI, chain(TASKS)));
    rows.push([
      name,
      spread(figures(name, "perTask")),
      spread(figures(name, "stride")),
      (commands.length / TASKS).toFixed(1),
      tally(commands.map((command) => command.name)),
    ]);
  }
  const ratio = (key) => median(figures("This", key)) / median(figures("Other", key));
  return [
    table(
      ["Checkout", `ms per task, of ${TASKS}`, "ms from one task to the next", "Git commands per task", "In the run"],
      rows,
    ),
    targets([
      ["Time per task over the other checkout's", ratio("perTask"), 2],
      ["The same from one task to the next", ratio("stride")],
    ]),
  ];
}

async function sample(sandbox) {
  const trial = new Trial(sandbox, KAPI, chain(TASKS));
  const { outside } = await trial.complete();
  return { perTask: outside / TASKS, stride: trial.stride() };
}
