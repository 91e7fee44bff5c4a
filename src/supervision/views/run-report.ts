import type { RunReport } from "../../client/index.ts";
import type { Evidence } from "../../core/evidence.ts";
import { readingOf } from "../../report/evidence.ts";
import { nextStep, runDetail, statusLabel } from "../../report/run.ts";
import { columns, type Paint, paintMarkdown, type Tone } from "../../report/style.ts";
import { count, oneLine, printable, short } from "../../text/text.ts";
import { adviceLines, marked, size, workerTable } from "./terminal.ts";

const CONTRACT_LINES = 40;
const EVIDENCE_ROWS = 20;
const VERDICT_TONES: Record<string, Tone> = {
  pass: "good",
  approve: "good",
  revise: "warn",
  fail: "bad",
  block: "bad",
  "not red": "warn",
};

export function reportLines(report: RunReport, paint: Paint): string[] {
  const { run, workers, hints } = report;
  const next = run.blocker ? undefined : nextStep(run);
  const sections = {
    Contract: contractLines(report, paint),
    Evidence: evidenceLines(report, paint),
    Artifacts: artifactLines(report, paint),
    Workers: workerTable(workers, paint),
    Completion: completionLines(report, paint),
    Hints: hints.flatMap((hint) => adviceLines("warning", hint, paint)),
  };
  return [
    ...runDetail({ ...run, blocker: null }, null, paint),
    ...Object.entries(sections).flatMap(([title, lines]) => [
      "",
      paint("strong", title),
      ...(lines.length > 0 ? lines : ["None."]).map((line) => line && `  ${line}`),
    ]),
    ...(next ? ["", `${paint("faint", "Next:")} ${next}`] : []),
  ];
}

function contractLines({ contract: { name, text, approved } }: RunReport, paint: Paint): string[] {
  if (text === null) return [];
  const lines = paintMarkdown(text, paint).split("\n");
  const rest = lines.length - CONTRACT_LINES;
  const consent = approved ? `approved by ${oneLine(approved.by)} at ${approved.at}` : "not approved";
  return [
    paint("faint", `${name}, ${consent}`),
    ...lines.slice(0, CONTRACT_LINES),
    ...(rest > 0 ? [paint("faint", `… and ${count(rest, "more line")} in ${name}`)] : []),
  ];
}

function verdictOf(record: Evidence, { evidence, run }: RunReport): string {
  const reading = readingOf(record, evidence, run);
  if (reading) return reading === "past" ? `past ${record.verdict}` : "expected";
  return record.kind === "red" && record.verdict === "pass" ? "not red" : (record.verdict ?? "");
}

function evidenceLines(report: RunReport, paint: Paint): string[] {
  const { evidence } = report;
  const earlier = evidence.length - EVIDENCE_ROWS;
  const rows = evidence.slice(-EVIDENCE_ROWS).map((record) => {
    const { kind, task = "", commit = "", atHead, summary, output } = record;
    return [
      verdictOf(record, report),
      kind,
      oneLine(task, 30),
      `${short(commit)}${atHead ? " (head)" : ""}`,
      `${oneLine(summary, 100)}${output === "ok" ? "" : ` [output ${output}]`}`,
    ];
  });
  return [
    ...(earlier > 0 ? [paint("faint", `… after ${count(earlier, "earlier record")}, which --json lists`)] : []),
    ...columns(rows, paint, (cell, column) => (column === 0 && VERDICT_TONES[cell]) || "plain"),
  ];
}

/** A folder is one row. */
function artifactLines({ artifacts }: RunReport, paint: Paint): string[] {
  const sizes = new Map<string, number>();
  for (const { name, bytes } of artifacts) {
    const entry = name.replace(/\/.*/s, "/");
    sizes.set(entry, (sizes.get(entry) ?? 0) + bytes);
  }
  const rows = [...sizes].map(([name, bytes]) => [printable(name), size(bytes)]);
  return columns(rows, paint, (_, column) => (column === 0 ? "plain" : "faint"));
}

function completionLines({ run, completion: { complete, gaps, validation } }: RunReport, paint: Paint): string[] {
  if (complete) return [marked("ok", `The run is ${run.status}, and its records bear that out.`, paint)];
  return [
    validation.ok ? `Not complete (${statusLabel(run)}).` : `The run is ${run.status}, but its records have faults.`,
    ...validation.problems.map((problem) => marked("fault", problem, paint)),
    ...gaps.filter((gap) => !validation.problems.includes(gap)).map((gap) => `- ${printable(gap)}`),
  ];
}
