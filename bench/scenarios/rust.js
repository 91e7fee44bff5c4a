// A task's check in a worktree that has checked a task before, against the same edit and `cargo test` by hand.
import { execFileSync } from "node:child_process";
import { appendFileSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { inTurns, repeats, size, spread, targets } from "../rig/figures.js";
import { median, table } from "../support.js";

const MODULES = size(40, { quick: 3 });
const EDITED = "src/m0.rs";

function crate() {
  const names = Array.from({ length: MODULES }, (_, index) => `m${index}`);
  const module = (index) => `use std::collections::BTreeMap;
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(pub u64, pub String);
pub fn count(keys: &[Key]) -> BTreeMap<Key, usize> {
    let mut counts = BTreeMap::new();
    for key in keys { *counts.entry(key.clone()).or_insert(0) += 1; }
    counts
}
#[test]
fn counts() { assert_eq!(count(&[Key(${index}, "a".into())]).len(), 1); }
`;
  return {
    ".gitignore": "target/\n",
    "Cargo.toml": '[package]\nname = "counts"\nversion = "0.1.0"\nedition = "2021"\n',
    "src/lib.rs": names.map((name) => `pub mod ${name};\n`).join(""),
    ...Object.fromEntries(names.map((name, index) => [`src/${name}.rs`, module(index)])),
  };
}

const addition = (name) => `pub fn ${name}() -> usize { count(&[]).len() }\n`;

export async function measure(sandbox) {
  Object.assign(sandbox.env, {
    // After the arena's own programs. The agent here is a script, named by its path.
    PATH: `${sandbox.env.PATH}:${process.env.PATH}`,
    CARGO_HOME: process.env.CARGO_HOME ?? join(homedir(), ".cargo"),
    RUSTUP_HOME: process.env.RUSTUP_HOME ?? join(homedir(), ".rustup"),
    BUILDER_ENDED: join(sandbox.dir, "builder-ended"),
    ADDITION: addition("NAME"),
  });
  sandbox.agent(({ role, task, fs }) => {
    if (role !== "builder") return { verdict: "approve", findings: [] };
    fs.appendFileSync("src/m0.rs", process.env.ADDITION.replace("NAME", task));
    fs.writeFileSync(process.env.BUILDER_ENDED, String(Date.now()));
  });
  const samples = await inTurns(repeats(5), { hand: () => byHand(sandbox), kapi: () => withKapi(sandbox) });
  const [cold, hand] = ["cold", "second"].map((key) => samples.hand.map((sample) => sample[key]));
  const [command, whole] = ["command", "whole"].map((key) => samples.kapi.map((sample) => sample[key]));
  return [
    table(
      ["`cargo test`", "Seconds"],
      [
        ["By hand, from nothing", spread(cold, 2)],
        ["By hand, after the second edit", spread(hand, 2)],
        ["Kapi, the second task's command", spread(command, 2)],
        ["Kapi, from that builder's end to the verdict", spread(whole, 2)],
      ],
    ),
    targets([["Kapi, from the builder's end, over by hand", median(whole) / median(hand), 1.5]]),
  ];
}

function byHand(sandbox) {
  const name = `hand-${performance.now()}`;
  for (const [path, text] of Object.entries(crate())) sandbox.file(join(name, path), text);
  const cwd = join(sandbox.dir, name);
  const [cold, , second] = ["", addition("first"), addition("second")].map((text) => {
    appendFileSync(join(cwd, EDITED), text);
    const began = performance.now();
    execFileSync("cargo", ["test"], { cwd, env: sandbox.env, stdio: "pipe" });
    return (performance.now() - began) / 1000;
  });
  return { cold, second };
}

async function withKapi(sandbox) {
  const kapi = sandbox.repository(crate());
  const task = (id, dependsOn) => ({ id, title: `Add ${id}`, files: [EDITED], dependsOn });
  const plan = sandbox.file("plan.json", { tasks: [task("first", []), task("second", ["first"])] });
  const run = await kapi.wait((await kapi.start({ mode: "ralph", plan, yes: true })).id);
  if (run.status !== "completed") throw new Error(`The run is ${run.status}. ${run.blocker?.message ?? ""}`);
  const check = kapi
    .events(run.id)
    .flatMap(({ evidence }) => evidence ?? [])
    .find(({ kind, task }) => kind === "check" && task === "second");
  const builderEnded = Number(readFileSync(sandbox.env.BUILDER_ENDED, "utf8"));
  return { command: check.seconds, whole: (Date.parse(check.at) - builderEnded) / 1000 };
}
