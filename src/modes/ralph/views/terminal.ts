import type { RecordedEvent } from "../../../core/events.ts";
import type { Line, ModeView } from "../../../report/mode-view.ts";
import { columns, toneOf } from "../../../report/style.ts";
import { count, printable, short } from "../../../text/text.ts";

export const ralphView: ModeView = {
  progress: ({ tasks = [] }) =>
    tasks.length > 0
      ? `${tasks.filter(({ status }) => status === "completed").length}/${count(tasks.length, "task")}`
      : "",
  detail({ tasks = [] }, _rows, paint) {
    const rows = tasks.map(({ id, status, attempts, commit, title }) =>
      [id, status, attempts > 0 ? count(attempts, "attempt") : "", commit ? short(commit) : "", title].map(printable),
    );
    return columns(rows, paint, (cell, column) => (column === 1 ? toneOf(cell) : "plain"));
  },
  narrate,
  loadPage: async () => (await import("./page.ts")).ralphSections,
  demo: {
    intro:
      "The agent in this demo is a script, not a model, so you need no key.\nThe repository, its bug, git, the tests and Temporal are real.\n" +
      'The script\'s first try is wrong, and it says "done" all the same.\nWatch Kapi reject it.',
    play: (start) => start({ mode: "ralph", goal: "Fix median: it gives 100 for [9, 10, 100]" }),
    yourTurn: 'kapi start ralph "<what you want>"',
  },
};

function narrate(event: RecordedEvent): Line[] {
  switch (event.type) {
    case "planning_ended":
      return event.objections.length > 0
        ? [["warn", `No agreement on the plan after ${count(event.rounds, "round")}`]]
        : [];
    case "attempt_built":
      return event.claim ? [["plain", `Task ${event.task}: the builder says "${event.claim}"`]] : [];
    case "attempt_rejected":
      return [["bad", `Task ${event.task}: attempt ${event.attempt} rejected. ${event.rejection.summary}`]];
    case "task_completed":
      return [["good", `Task ${event.task}: merged as ${short(event.commit)}`]];
    case "task_blocked":
      return [["bad", `Task ${event.task}: blocked`]];
    case "repair_added":
      return [["warn", `Added the task ${event.task}, since the closing checks fail`]];
    default:
      return [];
  }
}
