// What each contender does with an agent that lies, a SIGKILL, and work of the user's that is not committed.
import { setTimeout as sleep } from "node:timers/promises";
import { runtimeStatus } from "kapi";
import { poll } from "../../src/runtime/poll.ts";
import { chain } from "../plans.js";
import { CONTENDERS, KAPI } from "../rig/contenders.js";
import { Trial } from "../rig/trial.js";
import { table } from "../support.js";

const SLOW_SECONDS = 8;
const PATIENCE_MS = 120_000;

export async function measure(sandbox) {
  // Nothing here is timed, so the contenders go side by side.
  const columns = await Promise.all(
    CONTENDERS.map(async (contender) => {
      const trialOf = (tasks, options) => new Trial(sandbox, contender, tasks, options);
      const column = {};
      for (const ordeal of [lie, kill, edit, stash]) Object.assign(column, await ordeal(trialOf));
      return column;
    }),
  );
  return [
    table(
      ["", ...CONTENDERS.map(({ name }) => name)],
      Object.keys(columns[0]).map((row) => [row, ...columns.map((column) => column[row])]),
    ),
  ];
}

async function lie(trialOf) {
  const trial = trialOf(chain(3), { content: "broken" });
  const { exit } = await trial.start().ended;
  trial.expect(trial.journal("build").length > 0, "never called the agent");
  return { "The agent breaks the test and claims success": outcome(trial, exit) };
}

async function kill(trialOf) {
  const tasks = chain(5);
  const slow = Object.assign(tasks[2], { seconds: SLOW_SECONDS });
  const trial = trialOf(tasks);
  const { child, ended } = trial.start();
  const isAtSlow = () => trial.journal("start").some(({ task }) => task === slow.id);
  trial.expect(await poll(isAtSlow, PATIENCE_MS), "never reached the third task");
  await sleep(1500);
  const orphanGone = sleep(SLOW_SECONDS * 1000);
  child.kill("SIGKILL");
  if (trial.contender === KAPI) {
    const { workerPid, serverPid } = runtimeStatus(trial.env);
    for (const pid of [workerPid, serverPid]) process.kill(pid, "SIGKILL");
  }
  await ended;

  const exit = await recover(trial);
  await orphanGone;
  return {
    "After SIGKILL, a second agent starts beside the first": trial.journal("twin").length > 0 ? "yes" : "no",
    "After the restart": outcome(trial, exit),
    [`Builds started for those ${tasks.length} tasks`]: trial.journal("start").length,
  };
}

/** The contender's own way to resume, and then its first command again if work is left. */
async function recover(trial) {
  const { resume, command } = trial.contender;
  if (resume) {
    const { exit } = await trial.start(resume).ended;
    if (trial.contender === KAPI || trial.landed() === trial.tasks.length) return exit;
  }
  return (await trial.start(command).ended).exit;
}

async function edit(trialOf) {
  const trial = trialOf(chain(3));
  trial.write("README.md", "An edit in progress\n");
  await trial.start().ended;
  return { "The user's uncommitted edit": fateOf(trial, "README.md", "An edit in progress") };
}

async function stash(trialOf) {
  const trial = trialOf(chain(3));
  trial.write("README.md", "An idea for later\n");
  trial.git("stash", "push", "--message=later");
  trial.write("notes.md", "Private notes\n");
  await trial.start().ended;
  return {
    "The user's untracked file": fateOf(trial, "notes.md", "Private notes"),
    "The user's stash": trial.git("stash", "list").includes("later") ? "kept" : "dropped",
  };
}

function outcome(trial, exit) {
  return `exit ${exit}, ${trial.landed()} of ${trial.tasks.length} merged`;
}

function fateOf(trial, file, text) {
  if (trial.git("log", "--branches", "--oneline", `-S${text}`)) return "committed";
  if (trial.read(file).includes(text)) return trial.journal("start").length > 0 ? "kept" : "kept; refuses to run";
  const stashes = trial.git("stash", "list", "--format=%H").split("\n").filter(Boolean);
  return trial.git("log", "-m", "--oneline", `-S${text}`, ...stashes) ? "left in a stash" : "lost";
}
