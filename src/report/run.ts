import type { RuntimeStatus, Update } from "../client/index.ts";
import { describeCost } from "../domain/budget.ts";
import { describeCaveat } from "../domain/caveats.ts";
import { TARGET } from "../domain/integrate/state.ts";
import { numberOf } from "../domain/names.ts";
import { isWorking } from "../domain/run.ts";
import type { Snapshot } from "../domain/snapshot.ts";
import { count, dollars, duration, oneLine, printable, short } from "../domain/text.ts";
import { type RunStatus, silenceOf } from "../domain/workers.ts";
import { clockTime } from "./narrate.ts";
import { researchLines } from "./research.ts";
import { columns, type Paint, type Tone } from "./style.ts";

const TONES: Record<string, Tone> = {
  completed: "good",
  integrated: "good",
  blocked: "bad",
  failed: "bad",
  cancelled: "faint",
  pending: "faint",
  repair_required: "warn",
};

/** Where a run stands, in a few words. */
export function standing(run: RunStatus): string {
  if (run.status !== "active") return run.status;
  if (run.pendingDecision) return "needs approval";
  if (run.pendingQuestion) return "needs an answer";
  if (run.silent) return `${count(run.silent.length, "agent")} silent`;
  if (run.queued) return `queued for ${run.queued}`;
  return run.waiting ? `waits until ${clockTime(run.waiting.until)}` : `working: ${run.phase}`;
}

function toneOf(text: string): Tone {
  return TONES[text] ?? (/^needs|silent$/.test(text) ? "warn" : "plain");
}

export function progress(run: Snapshot): string {
  const { tasks = [], ambiguity, experiments, sources } = run;
  if (sources) return `${sources.filter(({ merged }) => merged).length}/${count(sources.length, "source")}`;
  if (experiments) return `${experiments.total}/${count(experiments.limit, "experiment")}, ${experiments.kept} kept`;
  if (typeof ambiguity === "number") return `ambiguity ${ambiguity.toFixed(2)}`;
  return tasks.length > 0
    ? `${tasks.filter(({ status }) => status === "completed").length}/${count(tasks.length, "task")}`
    : "";
}

export function runTable(runs: readonly Snapshot[], paint: Paint): string[] {
  const rows = runs.map((run) => [
    run.id,
    run.mode,
    standing(run),
    progress(run),
    run.spend.unpricedCalls > 0
      ? `${run.spend.costUsd > 0 ? `${dollars(run.spend.costUsd)}+` : ""}?`
      : dollars(run.spend.costUsd),
  ]);
  return columns([["RUN", "MODE", "STATE", "PROGRESS", "COST"], ...rows], paint, (cell, column, row) =>
    row === 0 ? "faint" : column === 2 ? toneOf(cell) : "plain",
  );
}

export function runDetail(run: RunStatus, uiUrl: string | null, paint: Paint): string[] {
  const { spend, tasks = [] } = run;
  const facts = [
    ["Goal", oneLine(run.goal, 300)],
    ["Branch", run.branch ? `${run.branch}, from ${oneLine(run.base.name)} at ${short(run.base.commit)}` : ""],
    ["Interview", run.rounds ? `${count(run.rounds, "answer")}, ${progress(run)}` : ""],
    ["Sources", run.sources?.map(({ id }) => id).join(", ") ?? ""],
    ["Linked to", Object.values(run.links).join(", ")],
    ["Spend", `${count(spend.agentCalls, "agent call")}, ${describeCost(spend)}, ${duration(spend.activeSeconds)}`],
    ["Worktree", run.branch && !isWorking(run) && !run.pendingDecision ? printable(run.worktree) : ""],
    ["Files", printable(run.dir)],
    ["Web UI", uiUrl ?? ""],
  ].filter(([, value]) => value);
  const taskRows = tasks.map(({ id, status, attempts, commit, title }) =>
    [id, status, attempts > 0 ? count(attempts, "attempt") : "", commit ? short(commit) : "", title].map(printable),
  );
  const research = researchLines(run, 15, paint);
  const indent = (lines: string[]): string[] => lines.map((line) => line && `  ${line}`);
  return [
    `${paint("strong", run.id)}  ${run.mode}  ${paint(toneOf(standing(run)), standing(run))}`,
    ...indent(caveatLines(run, paint)),
    ...indent(columns(facts, paint, (_, column) => (column === 0 ? "faint" : "plain"))),
    ...(taskRows.length > 0
      ? ["", ...indent(columns(taskRows, paint, (cell, column) => (column === 1 ? toneOf(cell) : "plain")))]
      : []),
    ...(research.length > 0 ? ["", ...indent(research)] : []),
    ...(run.silent ? ["", ...run.silent.map(({ message }) => paint("warn", message))] : []),
    ...(run.blocker ? ["", paint("bad", printable(run.blocker.message))] : []),
    ...(run.pendingQuestion ? ["", paint("strong", printable(run.pendingQuestion.text))] : []),
  ];
}

export function caveatLines({ caveats }: Snapshot, paint: Paint): string[] {
  return caveats.map((caveat) => paint("warn", `! ${oneLine(describeCaveat(caveat), 2000)}`));
}

/** The command that takes the run further. */
export function nextStep(run: RunStatus): string | undefined {
  const number = numberOf(run.id);
  if (run.blocker) return printable(run.blocker.next);
  if (run.pendingDecision)
    return `kapi approve ${number} --decision ${run.pendingDecision.id}, or kapi revise ${number} "<what to change>"`;
  if (run.pendingQuestion) return `kapi answer ${number} "<your answer>"`;
  if (run.silent) return `kapi probe ${number}`;
  if (isWorking(run)) return `kapi wait ${number}`;
  if (run.status !== "completed") return undefined;
  if (run.mode === "deep-interview")
    return Object.keys(run.links).length > 0 ? undefined : `kapi start ${run.suggestedMode} --interview ${number}`;
  if (run.mode === "integrate") return `git log --first-parent ${TARGET}`;
  return !run.branch || run.head === run.base.commit
    ? undefined
    : `git diff ${short(run.base.commit)} ${run.branch}, then kapi start integrate`;
}

/** A few lines on what the run is doing now. */
export function liveLines({ run, workers }: Update, now: number, paint: Paint): string[] {
  const since = (iso: string): number => Math.max(0, now - Date.parse(iso)) / 1000;
  const seconds = run.spend.activeSeconds + (isWorking(run) && !run.waiting && !run.queued ? since(run.updatedAt) : 0);
  const headline = [
    paint("strong", run.id),
    paint(toneOf(standing(run)), standing(run)),
    progress(run),
    duration(seconds),
    describeCost(run.spend),
  ];
  return [
    headline.filter(Boolean).join(" · "),
    ...researchLines(run, 3, paint).map((line) => `  ${line}`),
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
