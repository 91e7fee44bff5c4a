import { canImprove, judgeRevision, presentRevision, replaceSkill, reviseSkill } from "./improve.ts";
import { evalReport, writeBenchmark } from "./publish.ts";
import { breakTrial, copySkills, nextTrials } from "./records.ts";
import { gradeTrial, playTrial } from "./trial.ts";

export const evalActivities = {
  steps: {
    copySkills,
    nextTrials,
    playTrial,
    gradeTrial,
    breakTrial,
    writeBenchmark,
    canImprove,
    reviseSkill,
    judgeRevision,
    presentRevision,
    replaceSkill,
  },
  report: evalReport,
};
