import type { ModeClient } from "../../../project/intake.ts";
import type { Coverage } from "../coverage.ts";
import type { MergePlan } from "../state.ts";
import { INTEGRATE_FILES } from "../state.ts";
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
  diffRanges: ({ work, base, head }) => [{ id: "", base: work.target ?? base.commit, commit: head }],
};
