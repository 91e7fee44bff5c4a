import type { Checkpoint, Mode } from "../core/run.ts";
import type { ModeClient, RunSummary } from "../project/intake.ts";
import type { RunFolder } from "../store/run-folder.ts";
import type { ResearchReportData, ResearchStartOptions } from "./autoresearch/io/client.ts";
import { researchClient } from "./autoresearch/io/client.ts";
import type { InterviewReportData, InterviewStartOptions } from "./deep-interview/io/client.ts";
import { interviewClient } from "./deep-interview/io/client.ts";
import type { IntegrateReportData, IntegrateStartOptions } from "./integrate/io/client.ts";
import { integrateClient } from "./integrate/io/client.ts";
import type { RalphStartOptions } from "./ralph/io/client.ts";
import { ralphClient } from "./ralph/io/client.ts";
import type { EvalStartOptions } from "./skill-eval/io/client.ts";
import { evalClient } from "./skill-eval/io/client.ts";

export type ModeOptions = InterviewStartOptions &
  RalphStartOptions &
  ResearchStartOptions &
  IntegrateStartOptions &
  EvalStartOptions;

export type ModeReportData = InterviewReportData & ResearchReportData & IntegrateReportData;

export const CLIENTS: { [M in Mode]: ModeClient<M> } = {
  "deep-interview": interviewClient,
  ralph: ralphClient,
  autoresearch: researchClient,
  integrate: integrateClient,
  "skill-eval": evalClient,
};

export function clientOf<M extends Mode>({ mode }: Pick<Checkpoint<M>, "mode">): ModeClient<M> {
  return CLIENTS[mode];
}

export function summaryOf(folder: RunFolder): RunSummary {
  const state = folder.state();
  return clientOf(state).summarize?.(folder, state) ?? { criteria: [], parts: [] };
}
