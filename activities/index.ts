import { authenticate, createAccessActivities } from "./access.ts";
import { consult } from "./agent.ts";
import { openBranch, shelve } from "./branch.ts";
import { createSchedulers } from "./checks/scheduler.ts";
import { canImprove, judgeRevision, presentRevision, replaceSkill, reviseSkill } from "./evals/improve.ts";
import { gradeTrial, playTrial } from "./evals/play.ts";
import { writeBenchmark } from "./evals/publish.ts";
import { breakTrial, copySkills, nextTrials } from "./evals/records.ts";
import { mergeSource, resolveSource } from "./integrate/merge.ts";
import { presentMergePlan } from "./integrate/plan.ts";
import { recordRuling, reviewMerge, writeDossier } from "./integrate/review.ts";
import { moveTarget, readTarget } from "./integrate/target.ts";
import { findCulprit, measureCoverage, verifyMerge } from "./integrate/verify.ts";
import { assess, presentSpec } from "./interview.ts";
import { collect, dispatch } from "./pool/home.ts";
import { adoptPlan, draftPlan, presentPlan } from "./ralph/plan.ts";
import { proveTask } from "./ralph/prove.ts";
import { buildTask, landTask, resolveTask, reviewTask } from "./ralph/task.ts";
import { checkBase, checkBranch } from "./ralph/verify.ts";
import { draftContract, presentContract } from "./research/contract.ts";
import { proposeChange, proposeSettings, recordRound } from "./research/experiment.ts";
import { measureBaseline, measureCandidate, measureGain, runChecks } from "./research/measure.ts";
import { type Bound, bindSteps, type Dependencies } from "./site.ts";
import { hashFiles, save, settle } from "./store.ts";

const STEPS = {
  ...{ authenticate, save, hashFiles, settle, shelve, consult, openBranch },
  ...{ assess, presentSpec },
  ...{
    draftPlan,
    adoptPlan,
    presentPlan,
    checkBase,
    buildTask,
    proveTask,
    reviewTask,
    landTask,
    resolveTask,
    checkBranch,
  },
  ...{
    draftContract,
    presentContract,
    measureBaseline,
    proposeChange,
    proposeSettings,
    measureCandidate,
    runChecks,
    recordRound,
    measureGain,
  },
  ...{ presentMergePlan, readTarget, mergeSource, resolveSource, measureCoverage, verifyMerge, findCulprit },
  ...{ reviewMerge, writeDossier, recordRuling, moveTarget },
  ...{ copySkills, nextTrials, playTrial, gradeTrial, breakTrial, writeBenchmark },
  ...{ canImprove, reviseSkill, judgeRevision, presentRevision, replaceSkill },
  ...{ dispatch, collect },
};

export type Activities = Bound<typeof STEPS> & ReturnType<typeof createAccessActivities>;

export function createActivities({ home }: Pick<Dependencies, "home">): Activities {
  const deps = { home, schedulerOf: createSchedulers() };
  return { ...bindSteps(deps, STEPS), ...createAccessActivities(deps) };
}
