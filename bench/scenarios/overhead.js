// A chain of instant tasks, so that what remains is the harness.
import { chain } from "../plans.js";
import { prepareBare } from "../rig/bare.js";
import { CONTENDERS, KAPI, WORKTREE_PEERS } from "../rig/contenders.js";
import { inTurns, repeats, size, spread, sum, tally, targets } from "../rig/figures.js";
import { historyOf, phasesOf, profile } from "../rig/profile.js";
import { Trial } from "../rig/trial.js";
import { median, table } from "../support.js";

const TASKS = size(20, { quick: 4 });

/** Build, check, review, merge, and the record of them. */
const STEPS_OF_A_TASK = 5;

export async function measure(sandbox) {
  const trialOf = (contender) => new Trial(sandbox, contender, chain(TASKS));
  await trialOf(KAPI).complete();
  const measures = CONTENDERS.map((contender) => [contender.name, () => sample(trialOf(contender))]);
  const startBare = await prepareBare(sandbox);
  const bare = async () => (await startBare({ activities: STEPS_OF_A_TASK * TASKS })).msPerActivity * STEPS_OF_A_TASK;
  const samples = await inTurns(repeats(5), { ...Object.fromEntries(measures), bare });

  const figures = ({ name }, key) => samples[name].map((taken) => taken[key]);
  const costOf = (contender) => median(figures(contender, "perTask"));
  const fastest = (contenders) => Math.min(...contenders.map(costOf));
  return [
    table(
      ["Contender", `ms per task, of ${TASKS}`, "ms from one task to the next", "Checks", "Reviews"],
      [
        ...CONTENDERS.map((contender) => [
          contender.name,
          spread(figures(contender, "perTask")),
          spread(figures(contender, "stride")),
          median(figures(contender, "checks")),
          median(figures(contender, "reviews")),
        ]),
        [`${STEPS_OF_A_TASK} empty activities on a bare Temporal worker`, spread(samples.bare), "", "", ""],
      ],
    ),
    targets([
      ["Kapi over the fastest peer with worktrees", costOf(KAPI) / fastest(WORKTREE_PEERS)],
      ["The empty activities alone over that peer", median(samples.bare) / fastest(WORKTREE_PEERS)],
      ["Kapi over the fastest without", costOf(KAPI) / fastest(CONTENDERS.filter(({ worktrees }) => !worktrees))],
    ]),
    await breakdown(trialOf(KAPI)),
  ];
}

async function sample(trial) {
  const { outside } = await trial.complete();
  return {
    perTask: outside / TASKS,
    stride: trial.stride(),
    checks: trial.journal("check").length,
    reviews: trial.journal("review").length,
  };
}

/** From a run of its own, because tracing git takes time. */
async function breakdown(trial) {
  const profiled = await profile(trial);
  const { outside, git, cpu, commands } = profiled;
  const history = await historyOf(trial);
  const { loading, inActivities, between } = phasesOf(trial, profiled, history);
  const events = (kind) => history.flatMap((event) => event[`${kind}EventAttributes`] ?? []);
  const activities = events("activityTaskScheduled").map(({ activityType }) => activityType.name);
  const row = (what, total, note = "") => [what, (total / TASKS).toFixed(1), note];
  const counted = (what, names) => row(what, names.length, tally(names));
  return table(
    ["Where Kapi's time goes", "Per task", "Of which, in the whole run"],
    [
      row("ms outside agents and checks", outside),
      row("ms of that in git", git),
      row("ms of that before the workflow starts", loading),
      row("ms of that elsewhere in activities", inActivities),
      row("ms of that between activities", between),
      ...cpu.map(([part, ms]) => row(`ms of CPU in ${part}`, ms)),
      row("ms of CPU in all", sum(cpu.map(([, ms]) => ms))),
      counted("Activities", activities),
      row("Workflow tasks", events("workflowTaskCompleted").length),
      counted(
        "Git commands",
        commands.map(({ name }) => name),
      ),
    ],
  );
}
