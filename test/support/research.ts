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
