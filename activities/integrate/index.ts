import { mergeSource, resolveSource } from "./merge.ts";
import { presentMergePlan } from "./plan.ts";
import { integrateReport } from "./report.ts";
import { caseFromCoverage, recordRuling, reuseReview, reviewMerge, writeDossier } from "./review.ts";
import { catchUp, moveTarget, readTarget } from "./target.ts";
import { findCulprit, measureCoverage, verifyMerge } from "./verify.ts";

export const integrateActivities = {
  steps: {
    presentMergePlan,
    readTarget,
    catchUp,
    mergeSource,
    resolveSource,
    measureCoverage,
    verifyMerge,
    findCulprit,
    reuseReview,
    reviewMerge,
    caseFromCoverage,
    writeDossier,
    recordRuling,
    moveTarget,
  },
  report: integrateReport,
};
