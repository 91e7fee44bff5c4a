import * as Plot from "@observablehq/plot";
import type { RecordedEvent, ReportData } from "../../../client/index.ts";
import type { Evidence } from "../../../core/evidence.ts";
import { isExpectedRed } from "../../../report/evidence.ts";
import { chart, legend, section } from "../../../report/page/parts.ts";
import type { Html } from "../../../text/html.ts";
import { duration } from "../../../text/text.ts";
import { taskCard } from "./task-card.ts";
import { taskGraph } from "./task-graph.ts";

const STEP_COLOURS = {
  build: "var(--accent)",
  check: "var(--good)",
  "expected red": "var(--expected)",
  "failed check": "var(--bad)",
  review: "var(--other)",
  resolve: "var(--warn)",
};

export function ralphSections(data: ReportData): Html[] {
  const tasks = data.run.tasks ?? [];
  const spans = spansOf(data.events);
  if (tasks.length === 0) return [];
  return [
    section("Task graph", taskGraph(tasks)),
    ...(spans.length > 0 ? [section("Workers", timeline(spans), legend(STEP_COLOURS))] : []),
    section(
      "Tasks",
      tasks.map((task) => taskCard(data, task, tasks.length <= 3)),
    ),
  ];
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
    return event.evidence.flatMap((record) =>
      record.task && record.seconds ? span(record.task, stepOf(record), record.at, record.seconds) : [],
    );
  });
}

function stepOf(record: Evidence): Span["step"] {
  if (isExpectedRed(record)) return "expected red";
  return record.verdict === "fail" ? "failed check" : "check";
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
