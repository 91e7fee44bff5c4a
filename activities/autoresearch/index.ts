import { runChecks } from "./checks.ts";
import { draftContract, presentContract } from "./contract.ts";
import { proposeChange, proposeSettings, recordRound } from "./experiment.ts";
import { measureBaseline, measureCandidate, measureGain } from "./measure.ts";
import { researchReport } from "./report.ts";

export const researchActivities = {
  steps: {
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
  report: researchReport,
};
