import * as Plot from "@observablehq/plot";
import type { RecordedEvent, ReportData } from "../../../client/index.ts";
import {
  badge,
  chart,
  colourOf,
  diff,
  evidenceList,
  folded,
  legend,
  prose,
  section,
} from "../../../report/page/parts.ts";
import { type Html, html } from "../../../text/html.ts";
import { clip, count, dollars, duration } from "../../../text/text.ts";
import type { TaskView } from "../state.ts";

const STEP_COLOURS = {
  build: "var(--accent)",
  check: "var(--good)",
  "failed check": "var(--bad)",
  review: "var(--other)",
  resolve: "var(--warn)",
};

export function ralphSections(data: ReportData): Html[] {
  const tasks = data.run.tasks ?? [];
  const spans = spansOf(data.events);
  if (tasks.length === 0) return [];
  return [
    section("Task graph", graph(tasks)),
    ...(spans.length > 0 ? [section("Workers", timeline(spans), legend(STEP_COLOURS))] : []),
    section(
      "Tasks",
      tasks.map((task) => card(data, task, tasks.length <= 3)),
    ),
  ];
}

function graph(tasks: readonly TaskView[]): Html {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const depths = new Map<string, number>();
  const depthOf = (id: string): number =>
    depths.get(id) ??
    (depths.set(id, Math.max(-1, ...(byId.get(id)?.dependsOn ?? []).map(depthOf)) + 1).get(id) as number);
  const nodes = tasks.map((task) => {
    const row = tasks.filter(({ id }) => depthOf(id) === depthOf(task.id));
    return { ...task, x: (row.indexOf(task) + 0.5) / row.length, y: depthOf(task.id), share: 1 / row.length };
  });
  const edges = nodes.flatMap((to) =>
    nodes.filter(({ id }) => to.dependsOn.includes(id)).map((from) => ({ from, to })),
  );
  const levels = Math.max(...depths.values()) + 1;
  const widest = 1 / Math.min(...nodes.map(({ share }) => share));
  return chart("Tasks, each below those that it depends on", (width) => ({
    width: Math.min(width, widest * 220),
    height: levels * 58,
    margin: 0,
    x: { axis: null, domain: [0, 1] },
    y: { axis: null, domain: [levels - 0.5, -0.5] },
    color: { type: "identity" },
    marks: [
      Plot.arrow(edges, {
        x1: (edge) => edge.from.x,
        y1: (edge) => edge.from.y,
        x2: (edge) => edge.to.x,
        y2: (edge) => edge.to.y,
        inset: 12,
        stroke: "var(--faint)",
        strokeWidth: 1,
      }),
      Plot.dot(nodes, {
        x: "x",
        y: "y",
        r: 8,
        fill: ({ status }) => colourOf(status),
        title: ({ title, status }) => `${title} (${status})`,
      }),
      Plot.text(nodes, {
        x: "x",
        y: "y",
        dx: 13,
        textAnchor: "start",
        stroke: "var(--page)",
        fill: "currentColor",
        text: ({ id, share }) => clip(id, Math.max(2, Math.floor((share * width) / 16))),
      }),
    ],
  }));
}

interface Span {
  worker: string;
  task: string;
  step: keyof typeof STEP_COLOURS;
  from: number;
  to: number;
}

/** Each agent call and check, in seconds since the first attempt began. */
function spansOf(events: readonly RecordedEvent[]): Span[] {
  const workers = new Map<string, number>();
  const origin = Date.parse(events.find(({ type }) => type === "attempt_started")?.at ?? "");
  const span = (task: string, step: Span["step"], at: string, seconds: number): Span => {
    const to = (Date.parse(at) - origin) / 1000;
    return { worker: `worker ${workers.get(task)}`, task, step, from: Math.max(0, to - seconds), to };
  };
  return events.flatMap((event) => {
    if (event.type === "attempt_started") workers.set(event.task, event.worker);
    if (event.type === "agent_finished" && event.task)
      return span(event.task, event.label.split(" ")[0] as Span["step"], event.at, event.call.seconds);
    if (event.type !== "evidence_recorded") return [];
    return event.evidence.flatMap(({ task, seconds, kind, verdict, at }) =>
      task && seconds ? span(task, kind === "check" && verdict === "fail" ? "failed check" : "check", at, seconds) : [],
    );
  });
}

function timeline(spans: readonly Span[]): Html {
  const end = Math.max(...spans.map(({ to }) => to));
  return chart("What each worker did, over time", (width) => ({
    height: 36 * new Set(spans.map(({ worker }) => worker)).size + 36,
    marginLeft: 66,
    marginTop: 0,
    x: { label: null, domain: [0, end], ticks: Math.min(end, width / 90), tickFormat: duration, grid: true },
    y: { label: null, tickSize: 0 },
    color: { type: "identity" },
    marks: [
      Plot.barX(spans, {
        x1: "from",
        x2: (span) => Math.max(span.to, span.from + (2 * end) / width),
        y: "worker",
        rx: 2,
        fill: ({ step }: Span) => STEP_COLOURS[step],
        title: ({ step, task, from, to }) => `${step} ${task}: ${duration(to - from)}`,
      }),
      Plot.text(
        spans.filter(
          ({ step, task, from, to }) => step === "build" && ((to - from) / end) * (width - 90) > 8 * task.length + 4,
        ),
        { x: ({ from, to }) => (from + to) / 2, y: "worker", text: "task", fill: "var(--page)", fontWeight: 600 },
      ),
    ],
  }));
}

function card(data: ReportData, task: TaskView, open: boolean): Html {
  const { id, title, status, attempts, problem } = task;
  // A step's cost is a running total over its tries, so its last report counts.
  const costs = [
    ...new Map(
      data.events.flatMap((event) =>
        event.type === "agent_finished" && event.task === id ? [[event.label, event.call.costUsd] as const] : [],
      ),
    ).values(),
  ];
  const known = costs.filter((cost) => cost !== null);
  const cost =
    known.length === 0
      ? "cost unknown"
      : `${dollars(known.reduce((sum, each) => sum + each))}${known.length < costs.length ? " or more" : ""}`;
  const head = html`<b>${id}</b> ${title} ${badge(status)} <span class="faint">${attempts > 0 && `${count(attempts, "attempt")} · ${cost}`}</span>`;
  const patch = Object.hasOwn(data.diffs, id) && data.diffs[id];
  const body = [
    problem && html`<p class="alert">${prose(problem)}</p>`,
    evidenceList(
      data.evidence.filter((item) => item.task === id),
      data.outputs,
    ),
    patch && diff(patch),
  ];
  return html`<div class="card">${folded(head, body, open || status === "blocked")}</div>`;
}
