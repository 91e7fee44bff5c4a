import { existsSync } from "node:fs";
import type { RuntimeStatus, Update } from "../client/index.ts";
import { describeCost } from "../core/budget.ts";
import { describeCaveat } from "../core/caveats.ts";
import { numberOf } from "../core/names.ts";
import type { Question } from "../core/run.ts";
import { isWorking } from "../core/run.ts";
import type { Snapshot } from "../core/snapshot.ts";
import { type RunStatus, silenceOf } from "../core/workers.ts";
import { VIEWS } from "../modes/views.ts";
import { count, dollars, duration, oneLine, printable, short } from "../text/text.ts";
import { clockTime } from "./narrate.ts";
import { columns, type Paint, toneOf } from "./style.ts";

/** A run's status, in a few words. */
export function statusLabel(run: RunStatus): string {
  if (run.status !== "active") return run.dismissed ? `${run.status}, dismissed` : run.status;
  if (run.pendingDecision) return "needs approval";
  if (run.pendingQuestion) return "needs an answer";
  if (run.silent) return `${count(run.silent.length, "agent")} silent`;
  if (run.queued) return `queued for ${run.queued}`;
  return run.waiting ? `waits until ${clockTime(run.waiting.until)}` : `working: ${run.phase}`;
}

export function progress(run: Snapshot): string {
  return VIEWS[run.mode].progress?.(run) ?? "";
}

export function runTable(runs: readonly Snapshot[], paint: Paint): string[] {
  const rows = runs.map((run) => [
    run.id,
    run.mode,
    statusLabel(run),
    [progress(run), run.caveats.length > 0 && count(run.caveats.length, "caveat")].filter(Boolean).join(", "),
    run.spend.unpricedCalls > 0
      ? `${run.spend.costUsd > 0 ? `${dollars(run.spend.costUsd)}+` : ""}?`
      : dollars(run.spend.costUsd),
  ]);
  return columns([["RUN", "MODE", "STATE", "PROGRESS", "COST"], ...rows], paint, (cell, column, row) =>
    row === 0 ? "faint" : column === 2 ? toneOf(cell) : "plain",
  );
}

export function runDetail(run: RunStatus, uiUrl: string | null, paint: Paint): string[] {
  const { spend } = run;
  const view = VIEWS[run.mode];
  const facts = [
    ["Goal", oneLine(run.goal, 300)],
    ["Branch", run.branch ? `${run.branch}, from ${oneLine(run.base.name)} at ${short(run.base.commit)}` : ""],
    ...Object.entries(view.facts?.(run) ?? {}),
    ["Linked to", Object.values(run.links).join(", ")],
    ["Spend", `${count(spend.agentCalls, "agent call")}, ${describeCost(spend)}, ${duration(spend.activeSeconds)}`],
    ["Worktree", run.branch && !isWorking(run) && existsSync(run.worktree) ? printable(run.worktree) : ""],
    ["Files", printable(run.dir)],
    ["Web UI", uiUrl ?? ""],
  ].filter(([, value]) => value);
  const detail = view.detail?.(run, 15, paint) ?? [];
  const indent = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);
  return [
    `${paint("strong", run.id)}  ${run.mode}  ${paint(toneOf(statusLabel(run)), statusLabel(run))}`,
    ...indent(caveatLines(run, paint)),
    ...indent(columns(facts, paint, (_, column) => (column === 0 ? "faint" : "plain"))),
    ...(detail.length > 0 ? ["", ...indent(detail)] : []),
    ...(run.silent ? ["", ...run.silent.map(({ message }) => paint("warn", message))] : []),
    ...(run.blocker ? ["", paint("bad", printable(run.blocker.message))] : []),
    ...(run.pendingQuestion ? ["", paint("strong", describeQuestion(run.pendingQuestion))] : []),
  ];
}

export function describeQuestion({ task, text }: Question): string {
  return printable(task ? `The builder of task ${task} asks: ${text}` : text);
}

export function caveatLines({ caveats }: Snapshot, paint: Paint): string[] {
  return caveats.map((caveat) => paint("warn", `! ${oneLine(describeCaveat(caveat), 2000)}`));
}

/** The command to run next. */
export function nextStep(run: RunStatus): string | undefined {
  const number = numberOf(run.id);
  if (run.blocker) return printable(run.blocker.next);
  if (run.pendingDecision)
    return `kapi approve ${number} --decision ${run.pendingDecision.id}, or kapi revise ${number} "<what to change>"`;
  if (run.pendingQuestion) return `kapi answer ${number} "<your answer>"`;
  if (run.silent) return `kapi probe ${number}`;
  if (isWorking(run)) return `kapi wait ${number}`;
  if (run.status !== "completed" || run.dismissed) return undefined;
  const { afterCompletion } = VIEWS[run.mode];
  if (afterCompletion) return afterCompletion(run);
  return !run.branch || run.head === run.base.commit
    ? undefined
    : `kapi diff ${number}, then kapi pr ${number} or kapi start integrate`;
}

export function liveDetail(run: Snapshot, rows: number, paint: Paint): string[] {
  const view = VIEWS[run.mode];
  return (view.showsDetailLive && view.detail?.(run, rows, paint)) || [];
}

/** A few lines on what the run is doing now. */
export function liveLines({ run, workers }: Update, now: number, paint: Paint): string[] {
  const since = (iso: string): number => Math.max(0, now - Date.parse(iso)) / 1000;
  const seconds = run.spend.activeSeconds + (isWorking(run) && !run.waiting && !run.queued ? since(run.updatedAt) : 0);
  const headline = [
    paint("strong", run.id),
    paint(toneOf(statusLabel(run)), statusLabel(run)),
    progress(run),
    duration(seconds),
    describeCost(run.spend),
  ];
  return [
    headline.filter(Boolean).join(" · "),
    ...(isWorking(run) ? [] : caveatLines(run, paint).map((line) => `  ${line}`)),
    ...liveDetail(run, 3, paint).map((line) => `  ${line}`),
    ...workers.map((worker) => {
      const silence = silenceOf(worker, now);
      const doing = paint("faint", `${duration(since(worker.startedAt))}  ${oneLine(worker.doing)}`);
      return `  ${oneLine(worker.label)} ${silence ? `${paint("warn", silence)} ` : ""}${doing}`;
    }),
  ];
}

export function runtimeLine({ running, address, uiUrl, serverPid, workerPid }: RuntimeStatus): string {
  if (running) return `The runtime is up at ${address} (worker ${workerPid}).${uiUrl ? ` Web UI: ${uiUrl}` : ""}`;
  const state =
    serverPid === null && workerPid === null
      ? "is stopped"
      : `has lost its ${serverPid === null ? "server" : "worker"}`;
  return `The runtime ${state}. The next command that needs it starts it.`;
}
