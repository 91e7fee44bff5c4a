import type { RecordedEvent, ReportData } from "../../../client/index.ts";
import { diffByFile } from "../../../report/page/diff.ts";
import { badge, evidenceList, folded, prose } from "../../../report/page/parts.ts";
import { type Html, type HtmlPart, html } from "../../../text/html.ts";
import { count, dollars, someOf } from "../../../text/text.ts";
import type { TaskView } from "../state.ts";

/** A task, and what happened to it, in order. */
export function taskCard(data: ReportData, task: TaskView, open: boolean): Html {
  const { id, title, status, attempts, problem, question } = task;
  const isUnchanged = data.run.caveats.some(({ kind, task }) => kind === "no_change" && task === id);
  const head = html`<b>${id}</b> ${title} ${badge(status)} ${isUnchanged && badge("", "no change needed")} <span class="faint">${attempts > 0 && `${count(attempts, "attempt")} · ${costOf(data, id)}`}</span>`;
  // A task keeps its last rejection while the next attempt is under way.
  const isStuck = !["in_progress", "verifying", "completed"].includes(status);
  const last = data.events.findLast((event) => event.type === "attempt_started" && event.task === id)?.seq ?? 0;
  const story = data.events.flatMap((event) => entryOf(data, id, event, event.seq < last || status === "completed"));
  const patch = Object.hasOwn(data.diffs, id) && data.diffs[id];
  const body = [
    isStuck &&
      problem &&
      html`<p class="alert ${question && "caveat"}">${prose(question ? `The builder asks: ${question}` : problem)}</p>`,
    story,
    patch && diffByFile(patch, { open: false }),
  ];
  const hasBody = story.length > 0 || body.some((part) => part && part !== story);
  return html`<div class="card">${hasBody ? folded(head, body, open || status === "blocked") : html`<p class="line">${head}</p>`}</div>`;
}

/** What an event says of a task. `isPast`: a later attempt has begun, or the task is complete. */
function entryOf(data: ReportData, id: string, event: RecordedEvent, isPast: boolean): HtmlPart[] {
  if (event.type === "evidence_recorded") {
    const own = data.evidence.filter(({ task, ref }) => task === id && event.evidence.some((each) => each.ref === ref));
    return own.length > 0 ? [evidenceList(own, data, isPast)] : [];
  }
  if (event.type === "answered" && event.question.task === id) return note(badge("", "answered"), event.summary);
  if (!("task" in event) || event.task !== id) return [];
  switch (event.type) {
    case "attempt_started":
      return [html`<h3>Attempt ${event.attempt}</h3>`];
    case "attempt_rejected":
      return note(isPast ? badge("past", "past rejection") : badge("fail", "rejected"), event.rejection.summary);
    case "attempt_paused":
      return note(isPast ? badge("past", "was paused") : badge("revise", "paused"), event.rejection.summary);
    case "files_granted":
      return note(badge("", "granted"), `${someOf(event.files, 20)}, from the task's allowance`);
    case "work_carried":
      return event.commit === event.base ? [] : note(badge("", "carried over"), "It goes on from its earlier work.");
    default:
      return [];
  }
}

function note(mark: Html, text: string): Html[] {
  return [html`<p class="line">${mark} ${prose(text)}</p>`];
}

function costOf({ events }: ReportData, id: string): string {
  // A step's cost is a running total over its tries, so its last report counts.
  const costs = [
    ...new Map(
      events.flatMap((event) =>
        event.type === "agent_finished" && event.task === id ? [[event.label, event.call.costUsd] as const] : [],
      ),
    ).values(),
  ];
  const known = costs.filter((cost) => cost !== null);
  return known.length === 0
    ? "cost unknown"
    : `${dollars(known.reduce((sum, each) => sum + each))}${known.length < costs.length ? " or more" : ""}`;
}
