import { type Kapi, KapiError, type Snapshot, type StartOptions } from "../client/index.ts";
import { MODES } from "../core/modes.ts";
import { VIEWS } from "../modes/views.ts";
import { createDemoProject, DEMO_AGENT, diffOf } from "../project/demo.ts";
import { liveDetail } from "../report/run.ts";
import { columns, type Paint, paintDiff, paintMarkdown } from "../report/style.ts";
import { printable, shellQuote, short } from "../text/text.ts";
import { conclude, followInteractively } from "./follow.ts";
import { withKapi } from "./options.ts";
import type { Terminal } from "./terminal.ts";

const DEMOS = MODES.filter((mode) => VIEWS[mode].demo);

export async function runDemo(terminal: Terminal, name: string, { yes = false }: { yes?: boolean }): Promise<void> {
  const mode = DEMOS.find((each) => each === name);
  const demo = mode && VIEWS[mode].demo;
  if (!demo) throw new KapiError("unknown_demo", `There is no demo "${name}".`, `Use ${DEMOS.join(", ")}.`);
  const { env } = terminal.host;
  const root = await createDemoProject(env, name);
  terminal.say(`${terminal.paint("strong", "Kapi demo")} in ${printable(root)}\n${demo.intro}\n`);
  await withKapi(terminal, root, async (kapi) => {
    const run = await demo.run((options) => runToEnd(terminal, kapi, options, yes), root);
    if (run.status !== "completed") {
      terminal.progress(`To continue it, add --from ${shellQuote(root)} to the command below.`);
      return conclude(terminal, kapi, { run, screenShown: true });
    }
    const diff = await diffOf(env, root, run);
    terminal.result(run, (paint) => [
      `\n${paint("strong", `The verified change, on ${run.branch ?? "dev"}`)}\n`,
      paintDiff(diff, paint),
      `\n${paint("strong", "The evidence")}, all in ${printable(run.dir)}\n`,
      ...(VIEWS[run.mode].showsDetailLive
        ? liveDetail(run, 30, paint).map((line) => `  ${line}`)
        : evidenceLines(kapi, run, paint)),
      `\nThe run's timeline: ${kapi.uiUrl(run) ?? "in your cluster's Web UI"}`,
      `\n${paint("strong", "Now in your own repository")}, with your own agent:\n\n  ${paint("code", demo.yourTurn)}`,
    ]);
  });
}

/** Takes a run to its end, approving for the viewer where they cannot be asked. */
async function runToEnd(terminal: Terminal, kapi: Kapi, options: StartOptions, yes: boolean): Promise<Snapshot> {
  const { id } = await kapi.start({ ...options, agent: DEMO_AGENT });
  const unattended = yes || !terminal.canAsk;
  const { run } = await followInteractively(terminal, kapi, id, 0, !unattended);
  if (!unattended || !run.pendingDecision) return run;
  terminal.say(`\n${paintMarkdown(kapi.screen(id) ?? "", terminal.paint)}\n`);
  terminal.progress("The demo approves this for you.");
  await kapi.approve(id, { decisionId: run.pendingDecision.id });
  return (await followInteractively(terminal, kapi, id, run.seq, false)).run;
}

function evidenceLines(kapi: Kapi, run: Snapshot, paint: Paint): string[] {
  const rows = kapi
    .evidence(run.id)
    .map(({ kind, commit = "", summary }) => [`  ${kind}`, short(commit), printable(summary)]);
  return columns(rows, paint, (_, column) => (column === 1 ? "faint" : "plain"));
}
