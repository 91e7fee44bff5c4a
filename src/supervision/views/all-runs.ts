import { basename } from "node:path";
import { numberOf } from "../../core/names.ts";
import { hasEnded, needsPerson } from "../../core/run.ts";
import { commandsFrom } from "../../report/elsewhere.ts";
import { progress, statusLabel } from "../../report/run.ts";
import type { Paint } from "../../report/style.ts";
import { toneOf } from "../../report/style.ts";
import { count, oneLine, printable } from "../../text/text.ts";
import type { ProjectRun } from "../io/all-runs.ts";

const MOST_ENDED = 10;

/** `kapi status --all`. Each command can be pasted in any folder. */
export function allRunsLines(runs: readonly ProjectRun[], isRuntimeUp: boolean, paint: Paint): string[] {
  if (runs.length === 0)
    return ['No runs yet. In a repository, start one with kapi start ralph "<goal>". Or watch kapi demo.'];
  const ended = runs.filter((run) => hasEnded(run) && !run.dismissed).slice(0, MOST_ENDED);
  const shown = runs.filter((run) => !hasEnded(run) || ended.includes(run));
  const rest = runs.length - shown.length;
  return [
    ...shown.flatMap((run) => [
      [
        paint("strong", printable(basename(run.project))),
        run.id,
        paint(toneOf(statusLabel(run)), statusLabel(run)),
        progress(run),
        run.caveats.length > 0 && paint("warn", count(run.caveats.length, "caveat")),
      ]
        .filter(Boolean)
        .join("  "),
      `  ${oneLine(run.pendingQuestion?.text ?? run.blocker?.message ?? run.goal, 150)}`,
      ...commandsFor(run, isRuntimeUp).map(
        (command) => `  ${paint("code", printable(commandsFrom(run.project, command)))}`,
      ),
      "",
    ]),
    paint(
      "faint",
      `${count(runs.filter(needsPerson).length, "run waits", "runs wait")} for you.${rest > 0 ? ` --json also lists ${rest} that ended earlier or were dismissed.` : ""}`,
    ),
  ];
}

function commandsFor(run: ProjectRun, isRuntimeUp: boolean): string[] {
  const number = numberOf(run.id);
  if (run.pendingDecision)
    return [`kapi status ${number}`, `kapi approve ${number} --decision ${run.pendingDecision.id}`];
  if (run.pendingQuestion) return [`kapi answer ${number} "<your answer>"`];
  if (run.status === "blocked") return [`kapi status ${number}`, `kapi resume ${number}`];
  if (!hasEnded(run)) return [`kapi ${isRuntimeUp ? "wait" : "resume"} ${number}`];
  return [`kapi ${run.status === "completed" && run.head !== run.base.commit ? "diff" : "status"} ${number}`];
}
