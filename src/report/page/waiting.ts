import type { ReportData } from "../../client/index.ts";
import { numberOf } from "../../core/names.ts";
import { type Html, type HtmlPart, html } from "../../text/html.ts";
import { printable } from "../../text/text.ts";
import { summariseDecision } from "../decision.ts";
import { commandsFrom } from "../elsewhere.ts";
import { describeQuestion } from "../run.ts";
import { badge, folded, prose } from "./parts.ts";

/** What the run needs of a person, and the command that gives it. A page can be read anywhere, so each names the project. */
export function waitingBox({ run, root, screen = "" }: ReportData): Html | undefined {
  const { blocker, pendingDecision, pendingQuestion } = run;
  const number = numberOf(run.id);
  const command = (label: string, text: string): Html =>
    html`<p class="faint">${label}</p><pre class="command">${printable(commandsFrom(root, text))}</pre>`;
  if (blocker)
    return box(
      "bad",
      "The run is blocked",
      html`<p class="text">${prose(blocker.message)}</p>`,
      command("Next", blocker.next),
    );
  if (pendingQuestion)
    return box(
      "warn",
      "The run waits for your answer",
      html`<p class="text">${prose(describeQuestion(pendingQuestion))}</p>`,
      command("To answer", `kapi answer ${number} "<your answer>"`),
    );
  if (!pendingDecision) return undefined;
  const { outline, reasons, warning } = summariseDecision(run, screen);
  return box(
    "warn",
    "The run waits for your approval",
    outline && outline.items.length > 0 && html`<p><b>${outline.heading}</b></p>${list(outline.items)}`,
    html`<p><b>Risk</b> ${badge(pendingDecision.risk === "low" ? "pass" : "revise", pendingDecision.risk)}</p>`,
    reasons.length > 0 && list(reasons),
    warning && html`<p><b>${warning}</b></p>`,
    command("To approve", `kapi approve ${number} --decision ${pendingDecision.id}`),
    command("To ask for changes", `kapi revise ${number} "<what to change>"`),
    folded("All that you would approve", html`<pre class="prose">${printable(screen)}</pre>`, true),
  );
}

function list(items: readonly string[]): Html {
  return html`<ul>${items.map((item) => html`<li>${prose(item)}</li>`)}</ul>`;
}

function box(tone: "warn" | "bad", title: string, ...body: HtmlPart[]): Html {
  return html`<section class="waiting" style="border-color: var(--${tone})"><h2>${title}</h2>${body}</section>`;
}
