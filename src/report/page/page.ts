import type { ReportData, Snapshot } from "../../client/index.ts";
import { describeCost } from "../../core/budget.ts";
import { describeCaveat } from "../../core/caveats.ts";
import { VIEWS } from "../../modes/views.ts";
import { type Html, html } from "../../text/html.ts";
import { count, duration, oneLine, printable, short } from "../../text/text.ts";
import { nextStep, progress, statusLabel } from "../run.ts";
import { badge, diff, evidenceList, folded, prose, section } from "./parts.ts";
import { shell } from "./shell.ts";

/** One run, as a self-contained HTML page. */
export async function runPage(data: ReportData): Promise<string> {
  const { run, contract, completion, diffs } = data;
  const view = VIEWS[run.mode];
  const runEvidence = data.evidence.filter(
    ({ task, kind }) => task === undefined && !view.evidenceOnOwnPage?.includes(kind),
  );
  const { approved } = contract;
  const approval = approved ? `approved by ${approved.by}, ${when(approved.at)}` : "not approved";
  return shell(
    `${run.id} · Kapi`,
    html`<p class="faint">${run.mode} · ${run.id} ${badge(run.status, statusLabel(run))}</p><h1>${oneLine(run.goal, 200)}</h1>`,
    run.caveats.map((caveat) => html`<p class="alert">${prose(describeCaveat(caveat))}</p>`),
    facts(run),
    run.blocker && html`<p class="alert">${prose(run.blocker.message)}</p>`,
    completion.validation.problems.map((problem) => html`<p class="alert">${prose(problem)}</p>`),
    nextStep(run) && html`<p><span class="faint">Next:</span> <code>${nextStep(run)}</code></p>`,
    (await view.loadPage?.())?.(data),
    runEvidence.length > 0 && section("Evidence for the whole run", evidenceList(runEvidence, data.outputs)),
    diffs[""] && section("The change", diff(diffs[""])),
    contract.text &&
      section(
        "What was agreed",
        folded(
          html`${contract.name} <span class="faint">${approval}</span>`,
          html`<pre class="prose">${printable(contract.text)}</pre>`,
        ),
      ),
  );
}

/** All of a project's runs, newest first. */
export function indexPage(project: string, runs: readonly Snapshot[]): string {
  const cards = runs.toReversed().map((run) => {
    const notes = [progress(run), describeCost(run.spend), duration(run.spend.activeSeconds), when(run.updatedAt)];
    return html`<div class="card"><p><b>${run.id}</b> <span class="faint">${run.mode}</span> ${badge(run.status, statusLabel(run))}<br>
${oneLine(run.goal, 140)}<br><span class="faint">${notes.filter(Boolean).join(" · ")}</span></p></div>`;
  });
  return shell(`${project} · Kapi`, html`<p class="faint">${count(runs.length, "run")}</p><h1>${project}</h1>`, cards);
}

function facts(run: Snapshot): Html {
  const shown = {
    Progress: progress(run),
    Cost: describeCost(run.spend),
    "Working time": duration(run.spend.activeSeconds),
    "Agent calls": String(run.spend.agentCalls),
    Commit: run.head === run.base.commit ? "" : short(run.head),
  };
  return html`<dl class="facts">${Object.entries(shown).map(([name, value]) => value && html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

function when(iso: string): string {
  return `${iso.slice(0, 16).replace("T", " ")} UTC`;
}
