import type { ModeReport } from "../../src/core/reports.ts";
import { describeGain, formatMetric } from "../../src/modes/autoresearch/metrics.ts";
import { deviationOf } from "../../src/modes/autoresearch/noise.ts";
import { RESEARCH_FILES, STOP_REASONS, TOO_NOISY } from "../../src/modes/autoresearch/state.ts";
import { bullets, code, table } from "../../src/text/markdown.ts";
import { count, short } from "../../src/text/text.ts";
import type { ResearchContext } from "./contract.ts";
import { readLedger } from "./ledger.ts";

export function researchReport({ folder, state }: ResearchContext): ModeReport {
  const { baseline, course, experiments, kept, runs, noise, stopReason, final } = state.work;
  const lines = readLedger(folder);
  const metric = course?.metric ?? "metric";
  const others = (["discard", "checks_failed", "crash"] as const).map(
    (status) => `${lines.filter((line) => line.status === status).length} ${status}`,
  );
  const unclear = lines.filter(({ reason }) => reason === TOO_NOISY).length;
  const keeps = lines.filter(({ status }) => status === "keep" || status === "baseline");
  if (folder.read(RESEARCH_FILES.ideas) === undefined) folder.write(RESEARCH_FILES.ideas, "# Ideas\n");
  return {
    inspected: `${count(experiments, "experiment")} in ${count(runs, "benchmark run")}: ${kept} keep, ${others.join(", ")}. ${RESEARCH_FILES.ledger} has each one.`,
    conditions: bullets([
      `A keep had a better ${metric} than the incumbent, stayed within the contract's files and guards, and passed ${RESEARCH_FILES.checks}`,
      baseline?.sensitivity && `At the baseline, ${baseline.sensitivity}`,
      unclear > 0 && `${count(unclear, "discard")} ${unclear === 1 ? "was" : "were"} ${TOO_NOISY}, and may hold a gain`,
      noise.steps.length > 0 && `The deviation of one run was ${formatMetric(deviationOf(noise.steps))}`,
    ]),
    options: table(
      ["Run", metric, "Commit", "Change"],
      keeps.map((line) => [String(line.run), formatMetric(line.metric ?? 0), short(line.commit), line.description]),
    ),
    rationale: [
      stopReason && `The search ended because ${STOP_REASONS[stopReason]}.`,
      final && describeGain(metric, final),
    ]
      .filter(Boolean)
      .join(" "),
    risks:
      kept > 0
        ? "The gain holds for this benchmark on this machine. Read the change for anything that suits the benchmark alone."
        : "",
    followUp: kept > 0 ? `Read the change: ${code(`git diff ${short(state.base.commit)} ${state.branch}`)}` : "",
  };
}
