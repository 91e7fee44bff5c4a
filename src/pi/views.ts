import { type Kapi, KapiError, runtimeStatus, type Snapshot } from "../client/index.ts";
import { messageOf } from "../core/errors.ts";
import { numberOf } from "../core/names.ts";
import { needsPerson } from "../core/run.ts";
import { nextStep, runDetail, runTable, runtimeLine } from "../report/run.ts";
import { columns, type Paint, paintMarkdown } from "../report/style.ts";
import { validationLines } from "../supervision/views/terminal.ts";
import { count, oneLine, printable, short, unique } from "../text/text.ts";
import type { Line, View } from "./layout.ts";
import { inPi } from "./slash.ts";

/** The message for a run that needs the user or has ended. */
export function announcement(kapi: Kapi, run: Snapshot): View {
  const { pendingQuestion, blocker } = run;
  if (!pendingQuestion || blocker) return detail(kapi, run, { brief: true });
  return (paint) => [paint("code", `${run.id} asks`), paint("strong", printable(pendingQuestion.text))];
}

/** With `brief`, a pending decision is shown without the details of the run. */
export function detail(kapi: Kapi, run: Snapshot, { brief = false } = {}): View {
  const screen = run.pendingDecision && kapi.screen(run.id);
  const next = run.status === "active" && !needsPerson(run) ? undefined : stepFor(run);
  const removals = brief ? [] : kapi.cleanupCandidates().filter((candidate) => candidate.run === run.id);
  return (paint) =>
    paragraphs(
      screen ? [paintMarkdown(screen, paint)] : [],
      screen && brief ? [] : runDetail(screen ? { ...run, tasks: [] } : run, kapi.uiUrl(run), paint),
      titled(
        "To remove its worktrees",
        removals.map(({ command }) => printable(command)),
        paint,
      ),
      next ? [`${paint("faint", "Next:")} ${next}`] : [],
    );
}

export function overview(kapi: Kapi, attached: string | undefined, mode?: string): View {
  const runs = kapi.list().filter((run) => !mode || run.mode === mode);
  const waiting = runs.filter(needsPerson).map((run) => `- ${run.id}: ${stepFor(run)}`);
  const leftovers = mode ? [] : unique(kapi.cleanupCandidates().map(({ run }) => run));
  const none = `No runs yet. Start one with /kapi-${mode ?? "deep-interview"} <goal>.`;
  return (paint) =>
    paragraphs(
      runs.length > 0 ? runTable(runs, paint).map((clipped) => ({ clipped })) : [none],
      titled("Waiting for you", waiting, paint),
      titled(
        "Worktrees that may go; /kapi-status <run> says how",
        leftovers.length > 0 ? [leftovers.join(", ")] : [],
        paint,
      ),
      [attached ? `Attached to ${attached}.` : "No run is attached.", runtimeLine(runtimeStatus())].map((line) =>
        paint("faint", line),
      ),
    );
}

export async function validation(kapi: Kapi, { id }: Snapshot): Promise<View> {
  const result = await kapi.validate(id);
  return (paint) => validationLines(id, result, paint);
}

export function artifactList(kapi: Kapi, { id }: Snapshot): View {
  const rows = kapi.artifacts(id).map(({ name, bytes }) => [printable(name), count(bytes, "byte")]);
  return (paint) => columns(rows, paint, (_, column) => (column === 0 ? "plain" : "faint"));
}

export function evidenceList(kapi: Kapi, { id }: Snapshot): View {
  const lines = kapi.evidence(id).map(({ kind, task, verdict, summary, commit, verifiedBy, by }) => {
    const origin = verifiedBy === "person" ? `a person's word (${by}), satisfies no check` : "seen by Kapi";
    const facts = [task && `task ${task}`, verdict, commit && short(commit), origin].filter(Boolean).join(", ");
    return { text: `- ${kind}: ${oneLine(summary, 300)}`, facts: oneLine(facts) };
  });
  return (paint) =>
    lines.length > 0
      ? lines.map(({ text, facts }) => `${text} ${paint("faint", `[${facts}]`)}`)
      : [`${id} has no evidence yet.`];
}

export function refusal(error: unknown, mode?: string): View {
  return (paint) => [
    paint("bad", printable(messageOf(error))),
    ...(error instanceof KapiError ? [`${paint("faint", "Next:")} ${printable(inPi(error.next, mode))}`] : []),
  ];
}

function stepFor(run: Snapshot): string | undefined {
  const number = numberOf(run.id);
  const step =
    run.pendingDecision && !run.blocker
      ? `kapi approve ${number}, or kapi revise ${number} <what to change>`
      : nextStep(run);
  return step && inPi(step, run.mode);
}

function titled(title: string, lines: string[], paint: Paint): Line[] {
  return lines.length > 0 ? [paint("strong", title), ...lines] : [];
}

function paragraphs(...parts: Line[][]): Line[] {
  return parts.filter((part) => part.length > 0).flatMap((part, index) => (index === 0 ? part : ["", ...part]));
}
