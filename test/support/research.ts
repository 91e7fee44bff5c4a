import { join } from "node:path";
import { readLines } from "../../src/store/event-log.ts";

/** A project whose metric is the number in `value`. */
export const MEASURED = { value: "100\n", "bench.sh": 'echo "METRIC ms=$(cat value)"\n', ".gitignore": "cache/\n" };

export function research(project, contract = {}, ...flags) {
  const keys = {
    metric: "ms",
    direction: "lower",
    benchmark: "sh bench.sh",
    files: ["value"],
    maxIterations: 3,
    ...contract,
  };
  return project.kapi("start", "autoresearch", "--contract", project.file("contract.json", keys), "--yes", ...flags);
}

export function ledgerOf(run) {
  return readLines(join(run.dir, "ledger.jsonl"));
}

export function outcomes(run) {
  return ledgerOf(run).map(({ status, metric }) => `${status} ${metric}`);
}

/** An experimenter that runs the given shell commands, one an experiment. */
export function trying(world, commands, files = {}, config = {}) {
  const experimenter = ({ sh, read, stage, attempt }) => {
    sh(JSON.parse(read(`${stage}/commands.json`))[attempt - 1]);
    console.log("METRIC ms=0");
    return {
      summary: `METRIC ms=0 try ${attempt}`,
      notes: [1, 2, 3, 4].map((n) => `note ${attempt}.${n}`),
      usage: { costUsd: 1 },
    };
  };
  const project = world.project({ files: { ...MEASURED, ...files }, roles: { experimenter }, config });
  project.file("commands.json", commands);
  return project;
}
