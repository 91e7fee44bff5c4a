import { carryWork } from "./carry.ts";
import { adoptPlan, draftPlan, presentPlan } from "./plan.ts";
import { dispatch, POOL_STEPS } from "./pool.ts";
import { proofreadPlan } from "./proofread.ts";
import { ralphReport } from "./report.ts";
import { landTask } from "./task.ts";
import { checkBase, checkBranch } from "./verify.ts";

export const ralphActivities = {
  steps: {
    draftPlan,
    proofreadPlan,
    adoptPlan,
    presentPlan,
    checkBase,
    carryWork,
    landTask,
    checkBranch,
    dispatch,
    ...POOL_STEPS,
  },
  report: ralphReport,
};
