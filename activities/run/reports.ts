import { decisionReport, type ModeReport, verifyPage } from "../../src/core/reports.ts";
import { FILES, type Mode } from "../../src/core/run.ts";
import type { ActivityContext } from "./context.ts";

/** Writes a mode's own closing artifacts, and returns its part of the decision report. */
export type ReportWriter<M extends Mode> = (ctx: ActivityContext<M>) => ModeReport;

export type ReportWriters = { [M in Mode]: { report: ReportWriter<M> } };

export function writeReports<M extends Mode>(ctx: ActivityContext<M>, modes: ReportWriters): void {
  const { folder, state, redact } = ctx;
  const report = modes[state.mode].report(ctx);
  const events = folder.events();
  folder.write(FILES.verify, redact.all(verifyPage(state, folder.evidence())));
  folder.write(FILES.report, redact.all(decisionReport(state, events, report)));
}
