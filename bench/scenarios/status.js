// The command that people type most, against the least that any Node program takes.
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { runId } from "../../src/core/names.ts";
import { changeInventory } from "../../src/store/inventory.ts";
import { Project } from "../../src/store/project.ts";
import { EVENTS, SNAPSHOT, STATE } from "../../src/store/run-folder.ts";
import { chain } from "../plans.js";
import { KAPI } from "../rig/contenders.js";
import { inTurns, repeats, size, spread, targets } from "../rig/figures.js";
import { Trial } from "../rig/trial.js";
import { median, table } from "../support.js";

const FEW = 10;
const MANY = size(1000, { quick: 20 });

export async function measure(sandbox) {
  const [few, many] = [await projectWith(sandbox, FEW), await projectWith(sandbox, MANY)];
  const samples = await inTurns(repeats(21), {
    "Bare `node`": () => few.time(["node", sandbox.file("empty.mjs", "")]),
    [`\`kapi status\`, ${FEW} runs`]: () => few.time(["kapi", "status"]),
    [`\`kapi status\`, ${MANY} runs`]: () => many.time(["kapi", "status"]),
  });
  const [bare, withFew, withMany] = Object.values(samples).map(median);
  return [
    table(
      ["Command", "ms"],
      Object.entries(samples).map(([name, times]) => [name, spread(times)]),
    ),
    targets([
      ["`kapi status` over bare `node`", withFew / bare, 4],
      [`${MANY} runs over ${FEW}`, withMany / withFew, 2],
    ]),
  ];
}

/** One real run, and copies of it under other names. */
async function projectWith(sandbox, runs) {
  const trial = new Trial(sandbox, KAPI, chain(3));
  await trial.complete();
  const original = trial.snapshot();
  for (let number = 2; number <= runs; number++) copyRun(original, runId(number, `copy-${number}`));

  // Kapi rebuilds an inventory that is missing.
  const project = new Project(trial.repository);
  rmSync(join(project.dir, "active.json"));
  await changeInventory(project, () => {});

  await trial.time(["kapi", "list", "--json"]);
  trial.expect(JSON.parse(trial.output()).length === runs, `does not list ${runs} runs`);
  return trial;
}

function copyRun(original, id) {
  const dir = join(dirname(original.dir), id);
  cpSync(original.dir, dir, { recursive: true });
  for (const path of [STATE, SNAPSHOT, EVENTS].map((name) => join(dir, name)))
    writeFileSync(path, readFileSync(path, "utf8").replaceAll(original.id, id));
}
