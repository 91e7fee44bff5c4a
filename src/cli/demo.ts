import { join } from "node:path";
import { createDemoProject, DEMO_AGENT, diffOf } from "../client/demo.ts";
import { type Kapi, KapiError, type Snapshot, type StartOptions } from "../client/index.ts";
import { printable, shellQuote, short } from "../domain/text.ts";
import { researchLines } from "../report/research.ts";
import { columns, type Paint, paintDiff, paintMarkdown } from "../report/style.ts";
import { accompany, conclude } from "./accompany.ts";
import { withKapi } from "./options.ts";
import type { Terminal } from "./terminal.ts";

/** Takes a run to its end, approving for the viewer where they cannot be asked. */
type Play = (options: StartOptions) => Promise<Snapshot>;

interface Demo {
  intro: string;
  play(play: Play, root: string): Promise<Snapshot>;
  yourTurn: string;
}

const DEMOS: Record<string, Demo> = {
  ralph: {
    intro:
      "The agent in this demo is a script, not a model, so you need no key.\nThe repository, its bug, git, the tests and Temporal are real.\n" +
      'The script\'s first try is wrong, and it says "done" all the same.\nWatch Kapi reject it.',
    play: (play) => play({ mode: "ralph", goal: "Fix median: it gives 100 for [9, 10, 100]" }),
    yourTurn: 'kapi start ralph "<what you want>"',
  },
  autoresearch: {
    intro:
      "This is a real search, and it needs no model.\nIt tunes zlib's settings for the smallest output under a time guard.",
    play: (play, root) =>
      play({ mode: "autoresearch", goal: "Shrink the packed log", contract: join(root, "contract.md") }),
    yourTurn: 'kapi start autoresearch "<what to make faster or smaller>"',
  },
  integrate: {
    intro:
      'The agent in this demo is a script, not a model, so you need no key.\nTwo runs change the same line. The first resolution drops one of them, and\nsays "both changes are kept". Watch Kapi catch it.',
    async play(play) {
      for (const goal of ["Trim titles", "Spell out ampersands"]) await play({ mode: "ralph", goal, yes: true });
      return play({ mode: "integrate" });
    },
    yourTurn: "kapi start integrate",
  },
};

export async function runDemo(terminal: Terminal, name: string, { yes = false }: { yes?: boolean }): Promise<void> {
  const demo = Object.hasOwn(DEMOS, name) ? DEMOS[name] : undefined;
  if (!demo)
    throw new KapiError("unknown_demo", `There is no demo "${name}".`, `Use ${Object.keys(DEMOS).join(", ")}.`);
  const { env } = terminal.host;
  const root = await createDemoProject(env, name);
  terminal.say(`${terminal.paint("strong", "Kapi demo")} in ${printable(root)}\n${demo.intro}\n`);
  await withKapi(terminal, root, async (kapi) => {
    const run = await demo.play((options) => play(terminal, kapi, options, yes), root);
    if (run.status !== "completed") {
      terminal.progress(`To go on with it, add --from ${shellQuote(root)} to the command below.`);
      return conclude(terminal, kapi, { run, screenShown: true });
    }
    const diff = await diffOf(env, root, run);
    terminal.result(run, (paint) => [
      `\n${paint("strong", `The verified change, on ${run.branch ?? "dev"}`)}\n`,
      paintDiff(diff, paint),
      `\n${paint("strong", "The evidence")}, all in ${printable(run.dir)}\n`,
      ...(run.experiments ? researchLines(run, 30, paint).map((line) => `  ${line}`) : evidenceLines(kapi, run, paint)),
      `\nThe run's timeline: ${kapi.uiUrl(run) ?? "in your cluster's Web UI"}`,
      `\n${paint("strong", "Now in your own repository")}, with your own agent:\n\n  ${paint("code", demo.yourTurn)}`,
    ]);
  });
}

async function play(terminal: Terminal, kapi: Kapi, options: StartOptions, yes: boolean): Promise<Snapshot> {
  const { id } = await kapi.start({ ...options, agent: DEMO_AGENT });
  const unattended = yes || !terminal.canAsk;
  const { run } = await accompany(terminal, kapi, id, 0, !unattended);
  if (!unattended || !run.pendingDecision) return run;
  terminal.say(`\n${paintMarkdown(kapi.screen(id) ?? "", terminal.paint)}\n`);
  terminal.progress("The demo approves this for you.");
  await kapi.approve(id, { decisionId: run.pendingDecision.id });
  return (await accompany(terminal, kapi, id, run.seq, false)).run;
}

function evidenceLines(kapi: Kapi, run: Snapshot, paint: Paint): string[] {
  const rows = kapi
    .evidence(run.id)
    .map(({ kind, commit = "", summary }) => [`  ${kind}`, short(commit), printable(summary)]);
  return columns(rows, paint, (_, column) => (column === 1 ? "faint" : "plain"));
}
