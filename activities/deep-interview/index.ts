import { assess, interviewReport, presentSpec } from "./spec.ts";

export const interviewActivities = {
  steps: { assess, presentSpec },
  report: interviewReport,
};
