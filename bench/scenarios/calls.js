// How many agent calls a small change takes, and how many characters their prompts hold, schemas included.
import { chain } from "../plans.js";
import { CONTENDERS, KAPI } from "../rig/contenders.js";
import { Trial } from "../rig/trial.js";
import { table } from "../support.js";

const GOAL = "Fix the typo in the greeting";
const PROJECT = {
  "README.md": `# greet\n\n${"A small library that greets people by name, in several languages.\n".repeat(30)}`,
  "package.json": { name: "greet", scripts: { test: "node --test" } },
  "greet.js": 'exports.greet = (name) => "Helo, " + name;\n',
  "greet.test.js": `const { test } = require("node:test"), { ok } = require("node:assert"), { greet } = require("./greet.js");
test("names the person", () => ok(greet("Ada").endsWith("Ada")));
`,
  "check.sh": "#!/usr/bin/env bash\nnode --test && ! grep -rqs wrong -- *.txt\n",
};

/** The first task needs a file that the plan does not list, the second is already done, and the third fails once. */
const MISHAPS = `case $task/$KAPI_ATTEMPT in
  $first/*) echo > extra.txt; echo '{"summary":"Done","needsFiles":["extra.txt"]}' > "$KAPI_RESULT_FILE" ;;
  $second/*) echo '{"summary":"It is there","status":"already_done"}' > "$KAPI_RESULT_FILE" ;;
  */1) echo wrong > "$task.txt" ;;
esac`;

export async function measure(sandbox) {
  const start = (...flags) => ["kapi", "start", "ralph", GOAL, "--yes", ...flags];
  const typo = (contender, command) =>
    count(sandbox, contender, chain(1), "sed -i s/Helo/Hello/ greet.js; edited=greet.js", command);
  const three = chain(3);
  const mishaps = `first=${three[0].id} second=${three[1].id}\n${MISHAPS}`;
  const rows = [
    ["A typo", "Kapi", await typo(KAPI, start()), { calls: 4, characters: 26_000 }],
    ["A typo", "Kapi, `--quick`", await typo(KAPI, start("--quick")), { calls: 2, characters: 14_000 }],
    ["Three tasks with mishaps", "Kapi", await count(sandbox, KAPI, three, mishaps, start()), { calls: 10 }],
  ];
  for (const peer of CONTENDERS.filter(({ worktrees }) => !worktrees))
    rows.push(["A typo", peer.name, await typo(peer)]);
  return [table(["Work", "Contender", "Calls", "Prompt characters", "Target", "Verdict"], rows.map(cellsOf))];
}

function cellsOf([work, name, measured, target = {}]) {
  const limits = Object.entries(target);
  const verdict = limits.every(([what, most]) => measured[what] <= most) ? "met" : "missed";
  return [
    work,
    name,
    measured.calls,
    measured.characters,
    limits.map(([what, most]) => `≤ ${most} ${what}`).join(", "),
    limits.length > 0 ? verdict : "",
  ];
}

/** Kapi's runs have `--yes`, which gives one approval. So one that ends well has needed no other. */
async function count(sandbox, contender, tasks, edit, command) {
  const trial = new Trial(sandbox, contender, tasks);
  for (const [name, text] of Object.entries(PROJECT)) trial.write(name, text);
  if (tasks[1]) trial.write(`${tasks[1].id}.txt`, "ok\n");
  if (contender === KAPI) {
    const { "plan.json": plan } = KAPI.files(tasks);
    trial.write("plan.json", {
      ...plan,
      verify: [],
      tasks: plan.tasks.map((task) => ({ ...task, files: [...task.files, "greet.js"] })),
    });
    trial.write(".ilchul/config.json", { verification: { commands: plan.verify } });
  }
  trial.write("../home/edit", edit);
  trial.write("../home/prompts", "");
  trial.git("add", "--all");
  trial.git("commit", "--quiet", "--message=Add the project");
  await trial.time(command);
  if (contender === KAPI) trial.expect(trial.snapshot().status === "completed", "did not complete");
  const sizes = trial.read("../home/prompts").split("\n").filter(Boolean).map(Number);
  return { calls: sizes.length, characters: sizes.reduce((sum, size) => sum + size, 0) };
}
