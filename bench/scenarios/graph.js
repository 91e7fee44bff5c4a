// Twelve tasks of uneven length on three workers.
import { setTimeout as sleep } from "node:timers/promises";
import { bestMakespan, GRAPH } from "../plans.js";
import { KAPI, SHELL_LOOP, WORKERS, WORKTREE_PEERS } from "../rig/contenders.js";
import { repeats, size, spread, targets } from "../rig/figures.js";
import { Trial } from "../rig/trial.js";
import { median, table } from "../support.js";

const PACE = size(1, { quick: 0.05 });
const STAGGER_MS = 2300 * PACE;
const ALONE = Boolean(process.env.NO_PEERS);
const CONTENDERS = ALONE ? [KAPI] : [SHELL_LOOP, ...WORKTREE_PEERS, KAPI];

export async function measure(sandbox) {
  const tasks = GRAPH.map((task) => ({ ...task, seconds: task.seconds * PACE }));
  const runs = [];
  for (let round = 0; round < repeats(1); round++) runs.push(...(await race(sandbox, tasks)));

  const runsOf = (contender) => runs.filter(({ trial }) => trial.contender === contender);
  const secondsOf = (contender) => runsOf(contender).map(({ ms }) => ms / 1000);
  const timeOf = (contender) => median(secondsOf(contender));
  const best = bestMakespan(GRAPH, WORKERS) * PACE;
  return [
    table(
      ["Contender", "Seconds", "Dependants that saw their inputs", "Checks", "Reviews"],
      [
        ["Best possible schedule", best.toFixed(1), "", "", ""],
        ...CONTENDERS.map((contender) => [
          contender.name,
          spread(secondsOf(contender), 1),
          ...diligence(runsOf(contender)[0].trial),
        ]),
      ],
    ),
    targets([
      ...(ALONE ? [] : [["Kapi over the best peer", timeOf(KAPI) / Math.min(...WORKTREE_PEERS.map(timeOf)), 0.75]]),
      ["Kapi over the best possible schedule", timeOf(KAPI) / best, 1.2],
    ]),
  ];
}

/** The agents only sleep, so the contenders run at the same time, a little apart to keep their starts from meeting. */
function race(sandbox, tasks) {
  const trials = CONTENDERS.map((contender) => new Trial(sandbox, contender, tasks));
  return Promise.all(
    trials.map(async (trial, place) => {
      await sleep(place * STAGGER_MS);
      return { trial, ...(await trial.complete()) };
    }),
  );
}

function diligence(trial) {
  const dependants = trial.tasks.filter(({ needs }) => needs.length > 0).length;
  const blind = new Set(trial.journal("blind").map(({ task }) => task)).size;
  return [`${dependants - blind} of ${dependants}`, trial.journal("check").length, trial.journal("review").length];
}
