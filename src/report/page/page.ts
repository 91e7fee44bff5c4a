import type { ReportData, Snapshot } from "../../client/index.ts";
import { describeCost } from "../../core/budget.ts";
import { hasEnded } from "../../core/run.ts";
import { VIEWS } from "../../modes/views.ts";
import { type Html, html } from "../../text/html.ts";
import { count, duration, oneLine, printable, short } from "../../text/text.ts";
import { nextStep, progress, statusLabel } from "../run.ts";
import { diffByFile } from "./diff.ts";
import { badge, evidenceList, folded, prose, section } from "./parts.ts";
import { shell } from "./shell.ts";
import { waitingBox } from "./waiting.ts";

/** One run, as a self-contained HTML page. */
export async function runPage(data: ReportData): Promise<string> {
  const { run, contract, completion, diffs } = data;
  const view = VIEWS[run.mode];
  const runEvidence = data.evidence.filter(
    ({ task, kind }) => task === undefined && !view.evidenceOnOwnPage?.includes(kind),
  );
  const { approved } = contract;
  const approval = approved ? `approved by ${approved.by}, ${when(approved.at)}` : "not approved";
  const waiting = waitingBox(data);
  const guidance = data.events.flatMap((event) =>
    event.type === "steered"
      ? html`<p class="line">${prose(event.summary)} <span class="faint">${event.by}, ${when(event.at)}</span></p>`
      : [],
  );
  return shell(
    `${run.id} · Kapi`,
    html`<p class="faint">${run.mode} · ${run.id} ${badge(run.status, statusLabel(run))}</p><h1>${oneLine(run.goal, 200)}</h1>`,
    waiting,
    run.caveats.map(
      ({ kind, task, message }) =>
        html`<p class="alert caveat">${badge("revise", kind.replaceAll("_", " "))} ${task && html`<span class="faint">task ${task}</span>`} ${prose(message)}</p>`,
    ),
    facts(run),
    completion.validation.problems.map((problem) => html`<p class="alert">${prose(problem)}</p>`),
    !waiting && nextStep(run) && html`<p><span class="faint">Next:</span> <code>${nextStep(run)}</code></p>`,
    (await view.loadPage?.())?.(data),
    guidance.length > 0 && section("Your guidance", guidance),
    runEvidence.length > 0 && section("Evidence for the whole run", evidenceList(runEvidence, data)),
    diffs[""] && section(hasEnded(run) ? "The change" : "The change so far", diffByFile(diffs[""], { open: true })),
    !run.pendingDecision &&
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
