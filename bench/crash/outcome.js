import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { readFile } from "../../src/system/files.ts";

/** These depend on timing, or on how often a person had to step in. */
const INCIDENTAL = new Set(["queued", "turn_taken", "resumed", "blocked"]);

const linesOf = (text = "") => text.split("\n").filter(Boolean);

/** All that a crash must not change about a run. Logs are parsed strictly here, unlike in Kapi. */
export function outcomeOf(stage, mode) {
  const folder = stage.folder(mode);
  const run = folder.snapshot();
  const records = (name) => linesOf(folder.read(name)).map((line) => JSON.parse(line));
  const events = records("events.jsonl");
  const tip = mode === "integrate" ? "dev" : (run.branch ?? "main");
  return {
    status: run.status,
    caveats: run.caveats.map(({ kind }) => kind).sort(),
    links: Object.keys(run.links),
    tree: stage.git("rev-parse", `${tip}^{tree}`),
    tipIsHead: stage.git("rev-parse", tip) === run.head,
    commits: linesOf(stage.git("log", "--no-merges", "--format=%s", tip)).sort(),
    repeatedMerges: repeats(linesOf(stage.git("log", "--merges", "--format=%s", tip))),
    events: events
      .map(({ type }) => type)
      .filter((type) => !INCIDENTAL.has(type))
      .sort(),
    logIsUnbroken: events.length === run.seq && events.every(({ seq }, index) => seq === index + 1),
    ledger: records("ledger.jsonl").map(({ status, metric }) => `${status} ${metric}`),
    finishedCalls: linesOf(readFile(join(stage.dir, "finished")))
      .filter((line) => line.startsWith(`${run.id} `))
      .sort(),
  };
}

export function differences(expected, actual) {
  return Object.keys(expected)
    .filter((key) => !isDeepStrictEqual(expected[key], actual[key]))
    .map((key) => `${key}: ${contrast(expected[key], actual[key])}`);
}

function contrast(expected, actual) {
  if (!Array.isArray(expected)) return `${actual}, not ${expected}`;
  const count = (list, item) => list.filter((other) => other === item).length;
  const uneven = [...new Set([...expected, ...actual])].filter((item) => count(expected, item) !== count(actual, item));
  return (
    uneven.map((item) => `${count(actual, item)} of "${item}", not ${count(expected, item)}`).join(", ") || "reordered"
  );
}

function repeats(lines) {
  return lines.filter((line, index) => lines.indexOf(line) < index);
}
