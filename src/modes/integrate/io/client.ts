import type { ModeClient } from "../../../project/intake.ts";
import { oneLine } from "../../../text/text.ts";
import type { Coverage } from "../coverage.ts";
import type { MergePlan } from "../state.ts";
import { INTEGRATE_FILES, startOf, TARGET } from "../state.ts";
import { integrateIntake } from "./intake.ts";

export interface IntegrateStartOptions {
  /** The runs to merge. By default all that are completed and not yet integrated. */
  sources?: string[];
}

export interface IntegrateReportData {
  integration?: { plan?: MergePlan; coverage?: Coverage };
}

export const integrateClient: ModeClient<"integrate"> = {
  options: ["sources"],
  intake: integrateIntake,
  reportData: (folder) => ({
    integration: { plan: folder.readJson(INTEGRATE_FILES.plan), coverage: folder.readJson(INTEGRATE_FILES.coverage) },
  }),
  diffRanges: (state) => [{ id: "", base: startOf(state), commit: state.head }],
  summarize(folder) {
    const sources = folder.readJson<MergePlan>(INTEGRATE_FILES.plan)?.sources ?? [];
    return {
      criteria: sources.flatMap(({ criteria }) => criteria),
      parts: sources.map(({ id, goal }) => `${id}: ${oneLine(goal, 600)}`),
    };
  },
  resultBranch: TARGET,
};
