import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasEnded } from "../../src/core/run.ts";
import { listFolder, sha256 } from "../../src/system/files.ts";
import { differences, outcomeOf } from "./outcome.js";
import { keepPoolWorker } from "./pool.js";
import { withStage } from "./stage.js";

/** A journey is these runs, in this order and in one project. The two ralph runs conflict when they are integrated. */
const STARTS = {
  "deep-interview": ["start", "deep-interview", "Write files"],
  ralph: ["start", "ralph", "--interview", "1", "--slug", "files"],
  pool: ["start", "ralph", "--plan", "../../pool-plan.json", "--pool", "crash", "--remote", "origin", "--slug", "pool"],
  autoresearch: ["start", "autoresearch", "--contract", "../../contract.json", "--slug", "value"],
  integrate: ["start", "integrate", "--slug", "all"],
  "skill-eval": ["skill", "eval", "../../greet", "--runs", "1", "--detach"],
};
export const MODES = Object.keys(STARTS);
export const VICTIMS = ["worker", "server", "client", "pool worker"];

const MOST_COMMANDS = 60;
const LONGEST_DELAY_MS = 1500;
const POLL_MS = 10;

/** What the worker writes by itself cannot be held, only seen soon afterwards. */
const WRITES = {
  event: (folder) => lineCount(folder.read("events.jsonl")),
  ledger: (folder) => lineCount(folder.read("ledger.jsonl")),
  result: (folder) => listFolder(join(folder.dir, "calls")).length,
  evidence: (folder) => listFolder(join(folder.dir, "evidence")).length,
};

const lineCount = (text = "") => text.split("\n").length - 1;

/**
 * Makes a journey, and carries out each strike: `{mode, effect, nth, delayMs, victim}`.
 * With a `reference`, which is a journey without strikes, `faults` says how the two ended differently.
 */
export function journey(temporal, strikes = [], reference = undefined) {
  return withStage(temporal, async (stage) => {
    const report = { effects: {}, kills: [], failedCommands: [], faults: [] };
    stage.createProject();
    try {
      for (const mode of MODES) await runWithKills(stage, mode, strikes, report);
      report.outcomes = Object.fromEntries(MODES.map((mode) => [mode, outcomeOf(stage, mode)]));
      for (const [mode, expected] of Object.entries(reference?.outcomes ?? {}))
        report.faults.push(...differences(expected, report.outcomes[mode]).map((text) => `${mode}, ${text}`));
      report.faults.push(...(await stage.orphans()).map((orphan) => `orphan: ${orphan}`));
    } catch (error) {
      report.faults.push(error.message);
    }
    return report;
  });
}

async function runWithKills(stage, mode, strikes, report) {
  const seen = {};
  report.effects[mode] = seen;
  const delayed = [];
  let over = false;
  const kill = (strike) => over || (stage.signal(strike.victim) && report.kills.push(strike));
  stage.onEffect = (effect) => {
    seen[effect] = (seen[effect] ?? 0) + 1;
    for (const strike of strikes) {
      if (strike.mode !== mode || strike.effect !== effect || strike.nth !== seen[effect]) continue;
      if (strike.delayMs === 0) kill(strike);
      else delayed.push(setTimeout(kill, strike.delayMs, strike));
    }
  };
  const watchWrites = async () => {
    for (let folder; !over; await sleep(POLL_MS)) {
      folder ??= stage.folder(mode);
      for (const [effect, count] of Object.entries(folder ? WRITES : {}))
        while ((seen[effect] ?? 0) < count(folder)) stage.onEffect(effect);
    }
  };
  void watchWrites();
  const stopPool = mode === "pool" ? keepPoolWorker(stage) : undefined;
  try {
    await driveToEnd(stage, mode, report.failedCommands);
  } finally {
    over = true;
    delayed.forEach(clearTimeout);
    await stopPool?.();
  }
}

/** Does what a person would: looks at the run, and gives the command that it needs, until it has ended. */
async function driveToEnd(stage, mode, failedCommands) {
  let printed;
  for (let commands = 0; commands < MOST_COMMANDS; commands++) {
    const run = stage.folder(mode)?.snapshot();
    if (run && hasEnded(run)) return;
    if (run?.status === "blocked") throw new Error(`${mode} is blocked: ${run.blocker.message}`);
    const args = run ? nextCommand(run, printed) : STARTS[mode];
    const command = stage.kapi(...args);
    stage.onEffect("command");
    printed = await command;
    if (printed?.error) failedCommands.push(`${args[0]}: ${JSON.stringify(printed.error)}`);
  }
  throw new Error(`${mode} has not ended after ${MOST_COMMANDS} commands. ${failedCommands.at(-1) ?? ""}`);
}

function nextCommand({ id, pendingQuestion, pendingDecision }, printed) {
  if (pendingQuestion) return ["answer", id, "a and b"];
  if (pendingDecision) return ["approve", id];
  return [printed?.blocker?.reason === "workflow_gone" ? "resume" : "wait", id];
}

/** Strikes without end. Each round has one right after each kind of effect in each mode, and half as many at random moments. */
export function* strikesFor({ effects }, seed) {
  let draws = 0;
  const random = () => Number.parseInt(sha256(`${seed}/${draws++}`).slice(0, 8), 16) / 2 ** 32;
  const upTo = (most) => 1 + Math.floor(random() * most);
  const kinds = MODES.flatMap((mode) =>
    Object.keys(effects[mode])
      .sort()
      .map((effect) => ({ mode, effect })),
  );
  for (let round = 0; ; round++) {
    const shuffled = kinds.map((kind, index) => ({ kind, index, rank: random() })).sort((a, b) => a.rank - b.rank);
    for (const { kind, index } of shuffled) {
      const strike = (delayMs, victim) => ({ ...kind, nth: upTo(effects[kind.mode][kind.effect]), delayMs, victim });
      const { inTurn, all } = victimsIn(kind.mode);
      if (kind.effect !== "command") yield strike(0, inTurn[(round + index) % inTurn.length]);
      if (kind.effect === "command" || random() < 0.5) yield strike(upTo(LONGEST_DELAY_MS), all[upTo(all.length) - 1]);
    }
  }
}

/** A worker is the one that has just caused the effect, so workers get every other turn. */
function victimsIn(mode) {
  if (mode === "pool") return { inTurn: ["worker", "server", "pool worker", "client"], all: VICTIMS };
  return { inTurn: ["worker", "server", "worker", "client"], all: VICTIMS.slice(0, 3) };
}

export function take(strikes, count) {
  return Array.from({ length: count }, () => strikes.next().value);
}
