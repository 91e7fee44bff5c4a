import { resolve } from "node:path";
import type { EvalOptions, Kapi, Snapshot, StartOptions } from "../../../client/index.ts";
import { budgetOf } from "../../../flags/options.ts";
import type { CommandAction, CommandContext } from "../../../report/mode-view.ts";
import { paintMarkdown } from "../../../report/style.ts";
import { blocks } from "../../../text/markdown.ts";
import { printable, shellQuote } from "../../../text/text.ts";
import { baselineOf, regressions, unsoundness } from "../baseline.ts";
import { baselinePath, benchmarkIn, readBaseline, saveBaseline } from "../io/files.ts";
import { withEvalHome } from "../io/own-home.ts";
import { benchmarkPage, roundsTable } from "../reports.ts";
import { bestVersion } from "../rules.ts";

type EvalFlags = Omit<EvalOptions, "path"> &
  Pick<StartOptions, "agent" | "yes"> & { from?: string; feedback?: string; detach?: boolean; dryRun?: boolean };

/** Runs `act` with a client for the project that stores the evals, and the absolute path of the skill. */
function evalAction(
  act: (cli: CommandContext, kapi: Kapi, path: string, flags: EvalFlags) => Promise<void>,
): CommandAction {
  return async (cli, [path = ""], flags: EvalFlags) => {
    const { host } = cli.terminal;
    await withEvalHome(resolve(host.cwd(), flags.from ?? "."), host.env, (root, env) =>
      cli.withKapi(cli.terminal, root, (kapi) => act(cli, kapi, resolve(host.cwd(), path), flags), env),
    );
  };
}

function startOptions(path: string, flags: EvalFlags): StartOptions {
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

/** Follows the eval to its results. If it stops without any, shows the run and returns undefined. */
async function measure(cli: CommandContext, kapi: Kapi, path: string, flags: EvalFlags) {
  const { terminal, followInteractively, conclude } = cli;
  const started = await kapi.evaluate(startOptions(path, flags));
  const followed = await followInteractively(terminal, kapi, started.id, started.seq);
  const benchmark =
    followed.run.status === "completed" || followed.run.pendingDecision ? benchmarkIn(followed.run) : undefined;
  if (!benchmark) conclude(terminal, kapi, followed);
  if (!benchmark && kapi.root !== terminal.host.cwd())
    terminal.progress(`To steer it from anywhere, add --from ${shellQuote(kapi.root)}`);
  return benchmark && { ...followed, benchmark };
}

export const evaluate = evalAction(async (cli, kapi, path, flags) => {
  const { terminal, showRun } = cli;
  if (flags.dryRun) {
    const preview = await kapi.preview(startOptions(path, flags));
    return terminal.result(preview, (paint) => [paintMarkdown(preview.screen, paint)]);
  }
  if (flags.detach) return showRun(terminal, kapi, await kapi.evaluate(startOptions(path, flags)));
  const measured = await measure(cli, kapi, path, flags);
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
});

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

export const save = evalAction(async (cli, kapi, dir, flags) => {
  const { terminal } = cli;
  const measured = await measure(cli, kapi, dir, { ...flags, forBaseline: true });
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
});

export const check = evalAction(async (cli, kapi, dir, flags) => {
  const { terminal } = cli;
  const baseline = readBaseline(dir);
  const measured = await measure(cli, kapi, dir, { ...flags, forBaseline: true });
  if (!measured) return;
  const current = baselineOf(measured.benchmark);
  const found = regressions(baseline, current);
  if (found.length > 0) terminal.exitCode = 1;
  terminal.result({ ok: found.length === 0, regressions: found, baseline, current }, (paint) => [
    ...(found.length === 0 ? [`${paint("good", "✓")} No regression since ${printable(baseline.timestamp)}`] : []),
    ...found.map(({ message }) => `${paint("bad", "✗")} ${printable(message)}`),
    // In a sandbox the report goes with the eval's temporary home.
    ...(terminal.host.env.KAPI_SANDBOX ? [] : [`Report: ${measured.run.eval?.results}/report.html`]),
  ]);
});
