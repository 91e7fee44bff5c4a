import { type Account, decisionReport, verifyPage } from "../src/domain/reports.ts";
import { FILES, type Mode } from "../src/domain/run.ts";
import { evalAccount } from "./evals/publish.ts";
import { integrateAccount } from "./integrate/report.ts";
import { interviewAccount } from "./interview.ts";
import { ralphAccount } from "./ralph/report.ts";
import { researchAccount } from "./research/report.ts";
import type { Site } from "./site.ts";

/** Each writes its mode's own closing artifacts, and returns its part of the decision report. */
const ACCOUNTS: { [M in Mode]: (site: Site<M>) => Account } = {
  "deep-interview": interviewAccount,
  ralph: ralphAccount,
  autoresearch: researchAccount,
  integrate: integrateAccount,
  "skill-eval": evalAccount,
};

export function writeReports<M extends Mode>(site: Site<M>): void {
  const { folder, state, redact } = site;
  const account = ACCOUNTS[state.mode](site);
  const events = folder.events();
  folder.write(FILES.verify, redact.all(verifyPage(state, folder.evidence())));
  folder.write(FILES.report, redact.all(decisionReport(state, events, account)));
}
