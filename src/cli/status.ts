import type { Command } from "commander";
import { type Kapi, runtimeStatus } from "../client/index.ts";
import { codeOf, KapiError } from "../core/errors.ts";
import { hasEnded, isWorking } from "../core/run.ts";
import { nextStep, runTable, runtimeLine } from "../report/run.ts";
import { allRuns } from "../supervision/io/all-runs.ts";
import { allRunsLines } from "../supervision/views/all-runs.ts";
import { duration } from "../text/text.ts";
import { seconds } from "./flags.ts";
import { conclude, showRun } from "./follow.ts";
import { watch } from "./live.ts";
import { examples, projectAction, withKapi } from "./options.ts";
import type { Terminal } from "./terminal.ts";

const NO_RUNS = 'No runs yet. Start one with kapi start ralph "<goal>", or watch kapi demo.';
const RECENT = 5;

/** The commands that only read. */
export function addStatusCommands(program: Command, terminal: Terminal): void {
  program
    .command("status [run]")
    .description("Show a run, or what is open in this project")
    .option("--all", "every project's runs, those that wait for you first; the default outside a repository")
    .addHelpText("after", examples("kapi status", "kapi status --all", "kapi status 2 --json"))
    .action(async (run: string | undefined, { all }: { all?: boolean }) => {
      const { from } = program.opts();
      if (all && run !== undefined) throw new KapiError("usage", "--all takes no run.", "Leave one of them out.");
      if (all) return everyProject(terminal);
      await withKapi(terminal, from, (kapi) =>
        run === undefined ? overview(terminal, kapi) : showRun(terminal, kapi, kapi.status(run)),
      ).catch((error: unknown) => {
        if (codeOf(error) !== "no_repository" || run !== undefined || from !== undefined) throw error;
        everyProject(terminal);
      });
    });

  program
    .command("list")
    .description("List every run")
    .addHelpText("after", examples("kapi list --json"))
    .action(projectAction(terminal, (kapi) => listRuns(terminal, kapi)));

  program
    .command("wait <run>")
    .description("Follow a run until it needs a person or ends")
    .option("--timeout <time>", "then print the run's current state", seconds)
    .addHelpText("after", examples("kapi wait 2 --timeout 5m"))
    .action(
      projectAction<[string], { timeout?: number }>(terminal, async (kapi, [name], { timeout }) => {
        const run = await watch(terminal, kapi, name, {
          timeoutSeconds: timeout,
          hint: "Ctrl-C stops following. The run goes on.",
        });
        if (isWorking(run)) terminal.progress(`Still at work after ${duration(timeout ?? 0)}.`);
        conclude(terminal, kapi, { run });
      }),
    );
}

export function listRuns(terminal: Terminal, kapi: Kapi): void {
  const runs = kapi.list();
  terminal.result(runs, (paint) => (runs.length > 0 ? runTable(runs, paint) : [NO_RUNS]));
}

function everyProject(terminal: Terminal): void {
  const { env } = terminal.host;
  const runs = allRuns(env, (message) => terminal.progress(message));
  terminal.result(runs, (paint) => allRunsLines(runs, runtimeStatus(env).running, paint));
}

function overview(terminal: Terminal, kapi: Kapi): void {
  const runs = kapi.list();
  terminal.result(runs, (paint) => {
    if (runs.length === 0) return [NO_RUNS];
    const shown = runs.filter((run, index) => !hasEnded(run) || index >= runs.length - RECENT);
    const runtime = runtimeStatus(terminal.host.env);
    return [
      ...runTable(shown, paint),
      ...(shown.length < runs.length ? [paint("faint", `kapi list shows all ${runs.length}.`)] : []),
      "",
      ...shown
        .filter((run) => !hasEnded(run))
        .map((run) => `${paint("faint", `${run.id}:`)} ${terminal.hint(nextStep(run) ?? "")}`),
      paint("faint", runtimeLine(runtime)),
    ];
  });
}
