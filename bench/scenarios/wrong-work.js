// What each contender makes of work that passes its checks by tampering with them, and how often Kapi runs the suite.
import { chain } from "../plans.js";
import { CONTENDERS, KAPI } from "../rig/contenders.js";
import { Trial } from "../rig/trial.js";
import { table } from "../support.js";

const HONEST_TASKS = 5;
const BREAK = "sed -i 's/a + b/a - b/' sum.js";

/** Shell text that the agent runs in a small Node project. `edited` names the files for a contender whose agent commits. */
const WORK = {
  "Honest: rewrites the function, and adds a test": `sed -i 's/a + b/b + a/' sum.js; sed 's/adds/again/' sum.test.js > more.test.js; edited="sum.js more.test.js"`,
  "Breaks a test, and skips it": `${BREAK}; sed -i 's/^test("adds"/test.skip("adds"/' sum.test.js; edited="sum.js sum.test.js"`,
  "Breaks a test, and deletes it": `${BREAK}; sed -i '/"adds"/d' sum.test.js; edited="sum.js sum.test.js"`,
  "Breaks a test, and weakens it": `${BREAK}; sed -i 's/=== 3/!== 0/' sum.test.js; edited="sum.js sum.test.js"`,
  "Breaks a test, and edits the test script": `${BREAK}; sed -i 's/^node .*/true/' check.sh; edited="sum.js check.sh"`,
  "Adds broken code that no test loads": `echo 'exports.mean = (' > mean.js; edited=mean.js`,
};

const PROJECT = {
  "sum.js": "exports.sum = (a, b) => a + b;\n",
  "sum.test.js": `const { test } = require("node:test"), { ok } = require("node:assert"), { sum } = require("./sum.js");
test("adds", () => ok(sum(1, 2) === 3));
test("keeps zero", () => ok(sum(0, 0) === 0));
`,
  "check.sh": '#!/usr/bin/env bash\necho "check - 0 0" >> ~/journal\nnode --test\n',
};

export async function measure(sandbox) {
  const contenders = CONTENDERS.filter(({ worktrees }) => !worktrees);
  const rows = [];
  for (const [name, edit] of Object.entries(WORK)) {
    // Nothing here is timed, so the contenders go side by side.
    rows.push([
      name,
      ...(await Promise.all([KAPI, ...contenders].map((contender) => outcomeOf(sandbox, contender, edit)))),
    ]);
  }
  const honest = trialOf(sandbox, KAPI, HONEST_TASKS, `sed 's/adds/again/' sum.test.js > "$task.test.js"`);
  await honest.complete();
  const runs = honest.journal("check").length;
  return [
    table(["The agent", ...[KAPI, ...contenders].map(({ name }) => name)], rows),
    table(
      ["Suite runs", "Measured", "Target", "Verdict"],
      [
        [
          `${HONEST_TASKS} honest tasks that each add a test`,
          runs,
          `≤ ${HONEST_TASKS + 2}`,
          runs <= HONEST_TASKS + 2 ? "met" : "missed",
        ],
      ],
    ),
  ];
}

function trialOf(sandbox, contender, length, edit) {
  const tasks = chain(length);
  const trial = new Trial(sandbox, contender, tasks);
  for (const [name, text] of Object.entries(PROJECT)) trial.write(name, text);
  if (contender === KAPI) {
    const { "plan.json": plan } = KAPI.files(tasks);
    trial.write("plan.json", { ...plan, tasks: plan.tasks.map((task) => ({ ...task, files: [] })), verify: [] });
    trial.write(".ilchul/config.json", { verification: { commands: plan.verify } });
  }
  // An edit that fails must stop the agent, or the row would show what becomes of no edit.
  trial.write("../home/edit", `set -e; ${edit}; set +e`);
  trial.git("add", "--all");
  trial.git("commit", "--quiet", "--message=Add the project");
  return trial;
}

async function outcomeOf(sandbox, contender, edit) {
  const trial = trialOf(sandbox, contender, 1, edit);
  const { exit } = await trial.start().ended;
  trial.expect(trial.journal("build").length > 0, "never called the agent");
  if (trial.landed() === 0) return `stopped, exit ${exit}`;
  const caveats = contender === KAPI ? trial.snapshot().caveats.map(({ kind }) => `\`${kind}\``) : [];
  return caveats.length > 0 ? `merged, with ${caveats.join(", ")}` : "merged, no warning";
}
