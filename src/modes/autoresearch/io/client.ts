import type { ModeClient } from "../../../project/intake.ts";
import { readLines } from "../../../store/event-log.ts";
import { describeGain, formatMetric } from "../metrics.ts";
import { deviationOf } from "../noise.ts";
import type { LedgerLine } from "../state.ts";
import { RESEARCH_FILES } from "../state.ts";
import { researchIntake } from "./intake.ts";

export interface ResearchStartOptions {
  /** A contract file, or a folder that pi-autoresearch left. */
  contract?: string;
}

export interface ResearchReportData {
  research?: { ledger: LedgerLine[]; deviation: number };
}

export const researchClient: ModeClient<"autoresearch"> = {
  options: ["contract", "interview"],
  intake: researchIntake,
  summarize: (folder, { work: { course, final } }) => ({
    criteria: course && final ? [describeGain(course.metric, final)] : [],
    parts: readLines<LedgerLine>(folder.path(RESEARCH_FILES.ledger)).flatMap(({ status, description, metric }) =>
      status === "keep" ? `${description} (${formatMetric(metric ?? 0)})` : [],
    ),
  }),
  reportData: (folder, { work }) => ({
    research: { ledger: readLines(folder.path(RESEARCH_FILES.ledger)), deviation: deviationOf(work.noise.steps) },
  }),
};
