import { resolve } from "node:path";
import type { Command } from "commander";
import type { EvalOptions, Kapi, Snapshot, StartOptions } from "../client/index.ts";
import { benchmarkPage, roundsTable } from "../modes/skill-eval/reports.ts";
import { bestVersion } from "../modes/skill-eval/rules.ts";
import { paintMarkdown } from "../report/style.ts";
import { blocks } from "../text/markdown.ts";
import { printable, shellQuote } from "../text/text.ts";
import { conclude, followInteractively, showRun } from "./follow.ts";
import { amount, type BudgetFlags, budgetOf, examples, withBudgetFlags, withKapi } from "./options.ts";
import type { Terminal } from "./terminal.ts";

type Flags = Omit<EvalOptions, "path"> &
  BudgetFlags &
  Pick<StartOptions, "agent" | "yes"> & { from?: string; feedback?: string; detach?: boolean; dryRun?: boolean };

type Action = (terminal: Terminal, kapi: Kapi, path: string, flags: Flags) => Promise<void>;

const client = () => import("../modes/skill-eval/io/files.ts");

export function addEvals(skill: Command, terminal: Terminal): void {
  const measuring = (parent: Command, usage: string, description: string, act: Action): Command =>
    withBudgetFlags(parent.command(usage).description(description))
      .option("--runs <n>", "how often to run each case on each side (default: 3)", amount)
      .option("--agent <name>", "the backend for every role")
      .action(async function (this: Command, path: string) {
        const flags: Flags = this.optsWithGlobals();
        const { host } = terminal;
        const root = await (await client()).homeOfEvals(resolve(host.cwd(), flags.from ?? "."), host.env);
        await withKapi(terminal, root, (kapi) => act(terminal, kapi, resolve(host.cwd(), path), flags));
      });

  measuring(skill, "eval <dir>", "Measure whether a skill helps, on its evals or on a task set", evaluate)
    .option("--against <dir>", "compare with this version of the skill, or with none (default: none)")
    .option("--triggers", "measure and tune the description, on evals/triggers.json")
    .option("--improve <n>", "revise a copy for up to n rounds, five at most", amount)
    .option("--feedback <text>", "what the reviser should know")
    .option("--yes", "let a winning revision replace the skill without asking")
    .option("--detach", "return once it has started")
    .option("--dry-run", "show what would run, and change nothing")
    .addHelpText(
      "after",
      examples(
        "kapi skill eval skills/changelog --runs 5",
        "kapi skill eval skills/changelog --against old/changelog",
        'kapi skill eval skills/changelog --improve 3 --feedback "Keep it short"',
        "kapi skill eval tasks.jsonl --json",
      ),
    );

  const baseline = skill.command("baseline").description("Notice when a skill gets worse");
  measuring(baseline, "save <dir>", "Measure a skill, and keep its scores in evals/baseline.json", save);
  measuring(baseline, "check <dir>", "Measure a skill, and exit 1 if it fell below its baseline", check);
}

function startOptions(path: string, flags: Flags): StartOptions {
  const { runs, against, triggers, improve, forBaseline, agent, yes, feedback } = flags;
  return {
    mode: "skill-eval",
    goal: feedback,
    agent,
    yes,
    budget: budgetOf(flags),
    eval: { path, runs, against, triggers, improve, forBaseline },
  };
}

/** Follows the eval to its results. Undefined when it stopped short of them, which has then been shown. */
async function measure(terminal: Terminal, kapi: Kapi, path: string, flags: Flags) {
  const started = await kapi.evaluate(startOptions(path, flags));
  const followed = await followInteractively(terminal, kapi, started.id, started.seq);
  const benchmark =
    followed.run.status === "completed" || followed.run.pendingDecision
      ? (await client()).benchmarkIn(followed.run)
      : undefined;
  if (!benchmark) conclude(terminal, kapi, followed);
  if (!benchmark && kapi.root !== terminal.host.cwd())
    terminal.progress(`To steer it from anywhere, add --from ${shellQuote(kapi.root)}`);
  return benchmark && { ...followed, benchmark };
}

const evaluate: Action = async (terminal, kapi, path, flags) => {
  if (flags.dryRun) {
    const preview = await kapi.preview(startOptions(path, flags));
    return terminal.result(preview, (paint) => [paintMarkdown(preview.screen, paint)]);
  }
  if (flags.detach) return showRun(terminal, kapi, await kapi.evaluate(startOptions(path, flags)));
  const measured = await measure(terminal, kapi, path, flags);
  if (!measured) return;
  const { run, benchmark, screenShown } = measured;
  const text = blocks(
    benchmarkPage(benchmark).trimEnd(),
    describeRevisions(run),
    `Report: ${run.eval?.results}/report.html`,
  );
  terminal.result(benchmark, (paint) => [paintMarkdown(text, paint)]);
  if (benchmark.runs.some(({ error }) => error)) terminal.exitCode = 1;
  if (!run.pendingDecision) return;
  if (!terminal.json) showRun(terminal, kapi, run, { screenShown });
  terminal.progress(`A revision waits for approval: kapi approve ${run.id} --from ${shellQuote(kapi.root)}`);
};

function describeRevisions({ eval: progress, status }: Snapshot): string {
  if (!progress?.improve || status !== "completed") return "";
  const best = bestVersion(progress);
  if (best !== "given")
    return blocks(
      roundsTable(progress.rounds),
      `The skill was replaced with ${best}. The figures at the top are from before.`,
    );
  const reason =
    progress.rounds.length > 0 ? "No revision won on the held-out cases" : "The held-out cases leave no gain to show";
  return blocks(roundsTable(progress.rounds), `${reason}, so the skill is unchanged.`);
}

const save: Action = async (terminal, kapi, dir, flags) => {
  const [{ saveBaseline, baselinePath }, { baselineOf, unsoundness }] = await Promise.all([
    client(),
    import("../modes/skill-eval/baseline.ts"),
  ]);
  const measured = await measure(terminal, kapi, dir, { ...flags, forBaseline: true });
  if (!measured) return;
  const baseline = baselineOf(measured.benchmark);
  const [fault] = unsoundness(baseline);
  if (fault) {
    const next = `See why in ${measured.run.eval?.results}/report.html`;
    return terminal.refuse({ code: "unsound_baseline", message: `No baseline was saved. ${fault.message}`, next }, 1);
  }
  saveBaseline(dir, baseline);
  terminal.result(baseline, (paint) => [
    paintMarkdown(`${benchmarkPage(measured.benchmark)}\nSaved ${baselinePath(dir)}`, paint),
  ]);
};

const check: Action = async (terminal, kapi, dir, flags) => {
  const [{ readBaseline }, { baselineOf, regressions }] = await Promise.all([
    client(),
    import("../modes/skill-eval/baseline.ts"),
  ]);
  const baseline = readBaseline(dir);
  const measured = await measure(terminal, kapi, dir, { ...flags, forBaseline: true });
  if (!measured) return;
  const current = baselineOf(measured.benchmark);
  const found = regressions(baseline, current);
  if (found.length > 0) terminal.exitCode = 1;
  terminal.result({ ok: found.length === 0, regressions: found, baseline, current }, (paint) => [
    ...(found.length === 0 ? [`${paint("good", "✓")} No regression since ${printable(baseline.timestamp)}`] : []),
    ...found.map(({ message }) => `${paint("bad", "✗")} ${printable(message)}`),
    `Report: ${measured.run.eval?.results}/report.html`,
  ]);
};
