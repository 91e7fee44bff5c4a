import type { Advice, Cleanup, Probe, Validation, Worker } from "../../client/index.ts";
import { runtimeLine } from "../../report/run.ts";
import { columns, type Paint, type Tone } from "../../report/style.ts";
import { count, duration, oneLine, printable } from "../../text/text.ts";
import type { Diagnosis } from "../io/doctor.ts";
import type { Removal } from "../io/remove-worktrees.ts";

const MARKS = { ok: ["good", "✓"], warning: ["warn", "!"], fault: ["bad", "✗"] } as const;
const STATE_TONES: Record<string, Tone> = { active: "good", "stale-registry": "bad", "safe-to-close": "warn" };
const UNITS = ["B", "KB", "MB", "GB"];

export function marked(status: keyof typeof MARKS, text: string, paint: Paint): string {
  const [tone, mark] = MARKS[status];
  return `${paint(tone, mark)} ${printable(text)}`;
}

export function adviceLines(status: keyof typeof MARKS, { message, next }: Advice, paint: Paint): string[] {
  return [marked(status, message, paint), ...(next ? [`  ${paint("faint", "Next:")} ${printable(next)}`] : [])];
}

export function size(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(bytes || 1) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power]}`;
}

export function workerTable(workers: readonly Worker[], paint: Paint): string[] {
  if (workers.length === 0) return ["No worker has run yet."];
  const rows = workers.map(({ slot, state, label, backend, pid, alive, tmux, heartbeatAt }) => [
    String(slot),
    state,
    oneLine(label, 40),
    oneLine(backend),
    `${duration(Math.max(0, Date.now() - Date.parse(heartbeatAt)) / 1000)} ago`,
    [alive.process && `pid ${pid}`, tmux && `tmux ${oneLine(tmux.session)}`].filter(Boolean).join(", "),
  ]);
  return [
    ...columns([["WORKER", "STATE", "STEP", "BACKEND", "LAST OUTPUT", "ALIVE"], ...rows], paint, (cell, column, row) =>
      row === 0 ? "faint" : (column === 1 && STATE_TONES[cell]) || "plain",
    ),
    ...workers.flatMap(({ slot, tmuxFailure }) =>
      tmuxFailure ? marked("warning", `Worker ${slot} has no tmux session: ${tmuxFailure}.`, paint) : [],
    ),
  ];
}

export function probeLines({ run, status, runtime, workers, problems }: Probe, paint: Paint): string[] {
  const talking = workers.filter(({ endedAt, recentOutput }) => !endedAt && recentOutput.length > 0);
  return [
    `${paint("strong", run)}  ${status}`,
    paint("faint", runtimeLine(runtime)),
    "",
    ...workerTable(workers, paint),
    ...talking.flatMap(({ slot, recentOutput }) => [
      "",
      paint("faint", `Worker ${slot} last printed:`),
      ...recentOutput.map((line) => `  ${printable(line)}`),
    ]),
    "",
    ...problems.flatMap((problem) => adviceLines("fault", problem, paint)),
    ...(problems.length === 0 ? [marked("ok", "Nothing is wrong.", paint)] : []),
  ];
}

export function validationLines(run: string, { ok, checked, problems }: Validation, paint: Paint): string[] {
  return [
    paint(ok ? "good" : "bad", ok ? `${run} is sound.` : `${run} has ${count(problems.length, "problem")}.`),
    ...checked.map((line) => paint("faint", `- ${printable(line)}`)),
    ...problems.map((line) => marked("fault", line, paint)),
  ];
}

export function diagnosisLines({ checks }: Diagnosis, paint: Paint): string[] {
  const width = Math.max(...checks.map(({ name }) => name.length));
  return checks.flatMap(({ name, status, message, next, output = [] }) =>
    adviceLines(status, { message: `${name.padEnd(width)}  ${message}`, next }, paint).toSpliced(
      1,
      0,
      ...output.map((line) => paint("faint", `    ${printable(line)}`)),
    ),
  );
}

export function cleanupLines(done: Cleanup, paint: Paint): string[] {
  const { closedSessions, endedProcesses, prunedLogs, kept, worktrees } = done;
  const freed = size(prunedLogs.reduce((sum, { bytes }) => sum + bytes, 0));
  return [
    `Closed ${count(closedSessions.length, "tmux session")}, ended ${count(endedProcesses, "process", "processes")}, pruned ${count(prunedLogs.length, "log")} (${freed}).`,
    ...kept.map(({ run, reason }) => paint("faint", printable(`Left ${run} alone: ${reason}.`))),
    ...(worktrees.length > 0
      ? ["", "These worktrees could go, with kapi cleanup --remove or one by one. Their branches would stay."]
      : []),
    ...worktrees.flatMap(({ run, bytes, command }) => [
      `  ${run}  ${bytes === null ? "size unknown" : size(bytes)}`,
      `    ${paint("code", printable(command))}`,
    ]),
  ];
}

export function removalLines({ removed, kept, freedBytes }: Removal, isDone: boolean, paint: Paint): string[] {
  const total = `${count(removed.length, "worktree")}, which ${isDone ? "freed" : "frees"} ${size(freedBytes)}`;
  return [
    ...removed.map(({ run, path, bytes }) => `  ${run}  ${size(bytes)}  ${paint("faint", printable(path))}`),
    ...kept.map(({ path, reason }) => marked("warning", `${isDone ? "Kept" : "Keeps"} ${path}: ${reason}.`, paint)),
    removed.length > 0
      ? `${isDone ? "Removed" : "Removes"} ${total}. Branches and records stay.`
      : "There is no worktree to remove.",
  ];
}
