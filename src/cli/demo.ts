import { join } from "node:path";
import { type Kapi, KapiError, type Snapshot, type StartOptions } from "../client/index.ts";
import { MODES } from "../core/modes.ts";
import { numberOf } from "../core/names.ts";
import { VIEWS } from "../modes/views.ts";
import { createDemoProject, DEMO_AGENT, diffOf } from "../project/demo.ts";
import type { Demo } from "../report/mode-view.ts";
import { describeQuestion, liveDetail, nextStep } from "../report/run.ts";
import { columns, type Paint, paintDiff, paintMarkdown } from "../report/style.ts";
import { printable, short } from "../text/text.ts";
import { conclude, followInteractively } from "./follow.ts";
import { withKapi } from "./options.ts";
import type { Terminal } from "./terminal.ts";

type Followed = Awaited<ReturnType<typeof followInteractively>>;
type Lines = (paint: Paint) => string[];

const DEMOS = MODES.filter((mode) => VIEWS[mode].demo);

export async function runDemo(terminal: Terminal, name: string, { yes = false }: { yes?: boolean }): Promise<void> {
  const mode = DEMOS.find((each) => each === name);
  const demo = mode && VIEWS[mode].demo;
  if (!demo) throw new KapiError("unknown_demo", `There is no demo "${name}".`, `Use ${DEMOS.join(", ")}.`);
  const { env } = terminal.host;
  const root = await createDemoProject(env, name, demo.project);
  terminal.say(`${terminal.paint("strong", "Kapi demo")} in ${printable(root)}\n${demo.intro}\n`);
  await withKapi(terminal, root, async (kapi) => {
    let stopped: Followed | undefined;
    // A demo of several runs starts no further one after a run that did not complete.
    const run = await demo.run(async (options) => {
      const followed = stopped ?? (await runToEnd(terminal, kapi, options, yes || !terminal.canAsk ? demo : undefined));
      if (followed.run.status !== "completed") stopped = followed;
      return followed.run;
    }, root);
    if (stopped) return conclude(terminal, kapi, stopped);
    const outcome = demo.endsInContract
      ? await contractLines(terminal, kapi, run)
      : await changeLines(terminal, kapi, run);
    terminal.result(run, (paint) => [
      ...outcome(paint),
      `\nThe run's timeline: ${kapi.uiUrl(run) ?? "in your cluster's Web UI"}`,
      `Its page: ${paint("code", printable(terminal.hint(`kapi report ${numberOf(run.id)} --open`)))}`,
      `\n${paint("strong", "Now in your own repository")}, with your own agent:\n\n  ${paint("code", demo.yourTurn)}`,
    ]);
  });
}

/** Takes a run to its end. With `standIn`, that demo answers and approves for the viewer. */
async function runToEnd(terminal: Terminal, kapi: Kapi, options: StartOptions, standIn?: Demo): Promise<Followed> {
  const { id } = await kapi.start({ ...options, agent: DEMO_AGENT });
  const answers = [...(standIn?.answers ?? [])];
  for (let seen = 0; ; ) {
    const followed = await followInteractively(terminal, kapi, id, seen, !standIn);
    const { status, pendingDecision, pendingQuestion, seq } = followed.run;
    if (!standIn || status !== "active") return followed;
    seen = seq;
    const answer = pendingQuestion && answers.shift();
    if (pendingQuestion && answer) {
      terminal.say(`\n${terminal.paint("strong", describeQuestion(pendingQuestion))}`);
      terminal.progress(`The demo answers for you: ${answer}\n`);
      await kapi.answer(id, answer, { questionId: pendingQuestion.id });
    } else if (pendingDecision) {
      terminal.say(`\n${paintMarkdown(kapi.screen(id) ?? "", terminal.paint)}\n`);
      terminal.progress("The demo approves this for you.");
      await kapi.approve(id, { decisionId: pendingDecision.id });
    } else return followed;
  }
}

async function changeLines({ host }: Terminal, kapi: Kapi, run: Snapshot): Promise<Lines> {
  const diff = await diffOf(host.env, kapi.root, run);
  return (paint) => [
    `\n${paint("strong", `The verified change, on ${run.branch ?? "dev"}`)}\n`,
    paintDiff(diff, paint),
    `\n${paint("strong", "The evidence")}, all in ${printable(run.dir)}\n`,
    ...(VIEWS[run.mode].showsDetailLive
      ? liveDetail(run, 30, paint).map((line) => `  ${line}`)
      : evidenceLines(kapi, run, paint)),
  ];
}

/** For a run that changes no code, such as an interview. */
async function contractLines(terminal: Terminal, kapi: Kapi, run: Snapshot): Promise<Lines> {
  const { contract } = await kapi.report(run.id);
  const next = nextStep(run);
  return (paint) => [
    `\n${paint("strong", "What was agreed")}, in ${printable(join(run.dir, contract.name))}\n`,
    paintMarkdown(contract.text ?? "", paint),
    ...(next ? [`\nTo build it: ${paint("code", printable(terminal.hint(next)))}`] : []),
  ];
}

function evidenceLines(kapi: Kapi, run: Snapshot, paint: Paint): string[] {
  const rows = kapi
    .evidence(run.id)
    .map(({ kind, commit = "", summary }) => [`  ${kind}`, short(commit), printable(summary)]);
  return columns(rows, paint, (_, column) => (column === 1 ? "faint" : "plain"));
}
