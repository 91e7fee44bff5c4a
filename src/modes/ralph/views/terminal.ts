import type { RecordedEvent } from "../../../core/events.ts";
import type { Evidence } from "../../../core/evidence.ts";
import { numberOf } from "../../../core/names.ts";
import { hasEnded } from "../../../core/run.ts";
import { FILE, RUN } from "../../../flags/flag.ts";
import { INTERVIEW } from "../../../flags/shared.ts";
import type { EventLine, ModeView } from "../../../report/mode-view.ts";
import { columns, toneOf } from "../../../report/style.ts";
import { count, printable, short, someOf } from "../../../text/text.ts";

export const ralphView: ModeView = {
  startFlags: [
    { name: "--plan", value: FILE, help: "use this plan, prd.json, checklist or task list" },
    { name: "--proofread", help: "have an agent check and correct how --plan was read" },
    { name: "--quick", help: "make the goal the one task, with no planning" },
    INTERVIEW,
    {
      name: "--after",
      value: { ...RUN, choices: (kapi) => kapi.list().filter((run) => hasEnded(run) && run.branch) },
      help: "build on this run's result, with its goal and notes",
    },
    { name: "--pool", value: { placeholder: "name" }, help: "have this pool's workers do the tasks" },
    {
      name: "--remote",
      value: { placeholder: "remote" },
      help: "the git remote that the pool fetches and pushes through",
    },
  ],
  progress: ({ tasks = [] }) =>
    tasks.length > 0
      ? `${tasks.filter(({ status }) => status === "completed").length}/${count(tasks.length, "task")}`
      : "",
  detail({ id: run, status: runStatus, pendingQuestion, tasks = [] }, _rows, paint) {
    const rows = tasks.map(({ id, status, attempts, commit, title }) =>
      [id, status, attempts > 0 ? count(attempts, "attempt") : "", commit ? short(commit) : "", title].map(printable),
    );
    // Once the run has stopped for them, its blocker or its question says this.
    const stuck = runStatus === "active" && !pendingQuestion ? tasks.filter(({ status }) => status === "blocked") : [];
    const notes = stuck.map(
      ({ id, problem = "", question }) =>
        `Task ${id}: ${problem}${question ? ` To reply now: kapi answer ${numberOf(run)} "<your answer>"` : ""}`,
    );
    return [
      ...columns(rows, paint, (cell, column) => (column === 1 ? toneOf(cell) : "plain")),
      ...notes.map((note) => paint("warn", printable(note))),
    ];
  },
  outline: ({ tasks = [] }) => ({
    heading: "Tasks",
    items: tasks.map(({ title, status }) => (status === "completed" ? `(merged) ${title}` : title)),
  }),
  narrate,
  narrateEvidence,
  loadPage: async () => (await import("./page.ts")).ralphSections,
  demo: {
    intro:
      "The agent in this demo is a script, not a model, so you need no key.\nThe repository, its bug, git, the tests and Temporal are real.\n" +
      'The script\'s first try is wrong, and it says "done" all the same.\nWatch Kapi reject it.',
    run: (start) => start({ mode: "ralph", goal: "Fix median: it gives 100 for [9, 10, 100]" }),
    yourTurn: 'kapi start ralph "<what you want>"',
  },
};

function narrateEvidence({ kind, task, summary, verdict }: Evidence): EventLine[] {
  if (kind === "red" && verdict === "fail") return [["good", `Task ${task}: red. With the tests alone, ${summary}`]];
  const passed = verdict === "pass" || verdict === "approve";
  if (kind === "probe") return [["faint", `Probed: ${summary}`]];
  if (kind === "review" && !task) return [[passed ? "good" : "bad", `On the whole change: ${summary}`]];
  return (kind === "check" || kind === "review") && passed && task ? [["good", `Task ${task}: ${summary}`]] : [];
}

function narrate(event: RecordedEvent): EventLine[] {
  switch (event.type) {
    case "planning_ended":
      return event.objections.length > 0
        ? [["warn", `No agreement on the plan after ${count(event.rounds, "round")}`]]
        : [];
    case "proofreading_ended":
      return event.drafted ? [["plain", event.summary]] : [];
    case "attempt_built":
      return event.claim ? [["plain", `Task ${event.task}: the builder says "${event.claim}"`]] : [];
    case "attempt_rejected":
      return [["bad", `Task ${event.task}: attempt ${event.attempt} rejected. ${event.rejection.summary}`]];
    case "files_granted":
      return [["plain", `Task ${event.task}: granted ${someOf(event.files)}, from its allowance`]];
    case "attempt_paused":
      return event.waits ? [["warn", `Task ${event.task}: stopped. ${event.rejection.summary}`]] : [];
    case "work_carried":
      return event.commit === event.base ? [] : [["plain", `Task ${event.task}: goes on from its earlier work`]];
    case "task_completed":
      return [["good", `Task ${event.task}: merged as ${short(event.commit)}`]];
    case "task_blocked":
      return [["bad", `Task ${event.task}: blocked`]];
    case "repair_added":
      return [["warn", `Added the task ${event.task}, for what closeout found`]];
    default:
      return [];
  }
}
