import type { Command } from "commander";
import type { Kapi } from "../client/kapi.ts";
import { KapiError } from "../core/errors.ts";
import { contextAnywhere } from "../project/context.ts";
import type { Paint } from "../report/style.ts";
import type { Removal } from "../supervision/io/remove-worktrees.ts";
import { reportLines } from "../supervision/views/run-report.ts";
import {
  cleanupLines,
  diagnosisLines,
  probeLines,
  removalLines,
  validationLines,
} from "../supervision/views/terminal.ts";
import type { AttachFlags } from "./attach.ts";
import { confirm } from "./confirm.ts";
import { amount } from "./flags.ts";
import { examples, interruptibly, projectAction } from "./options.ts";
import type { PageFlags } from "./report-page.ts";
import { listRuns } from "./status.ts";
import type { Terminal } from "./terminal.ts";

/** The commands that look into a run or the machine. Only `cleanup` changes anything. */
export function addSupervision(program: Command, terminal: Terminal): void {
  const showCheck = <T extends { ok: boolean }>(check: T, lines: (check: T, paint: Paint) => string[]): void => {
    terminal.result(check, (paint) => lines(check, paint));
    if (!check.ok) terminal.exitCode = 1;
  };

  program
    .command("attach <run>")
    .description("Watch a run's agents: join their tmux session, or follow their log")
    .option("--worker <n>", "only this worker", amount)
    .option("--log", "follow the log even if there is a tmux session")
    .addHelpText("after", examples("kapi attach 2", "kapi attach 2 --worker 3 --log"))
    .action(
      projectAction<[string], AttachFlags>(terminal, async (kapi, [run], flags) =>
        (await import("./attach.ts")).attach(terminal, kapi, run, flags),
      ),
    );

  program
    .command("probe <run>")
    .description("Check that a run's workers are alive")
    .addHelpText("after", examples("kapi probe 2"))
    .action(
      projectAction<[string], unknown>(terminal, async (kapi, [run]) => showCheck(await kapi.probe(run), probeLines)),
    );

  program
    .command("report [run]")
    .description("Show a run's contract, evidence, artifacts, completion and hints")
    .option("--html <file>", "write it as one page with charts; with no run, an index of all")
    .option("--open", "open that page in the browser")
    .addHelpText("after", examples("kapi report 2", "kapi report 2 --open", "kapi report --html runs.html"))
    .action(
      projectAction<[string?], PageFlags>(terminal, async (kapi, [run], flags) => {
        if (flags.html ?? flags.open)
          return (await import("./report-page.ts")).writeReportPage(terminal, kapi, run, flags);
        if (run === undefined) return listRuns(terminal, kapi);
        const report = await kapi.report(run);
        terminal.result(report, (paint) =>
          reportLines(report, paint).map((line) => (line.includes("Next:") ? terminal.hint(line) : line)),
        );
      }),
    );

  program
    .command("validate <run>")
    .description("Check a run's events, snapshot and evidence against each other")
    .addHelpText("after", examples("kapi validate 2"))
    .action(
      projectAction<[string], unknown>(terminal, async (kapi, [run]) =>
        showCheck(await kapi.validate(run), (check, paint) => validationLines(kapi.status(run).id, check, paint)),
      ),
    );

  program
    .command("doctor")
    .description("Check git, the config, the agents, the server and the worktrees")
    .option("--checks", "also run setup and the project's checks in a scratch worktree, with no agent")
    .addHelpText("after", examples("kapi doctor", "kapi doctor --checks"))
    .action(async ({ checks }: { checks?: boolean }) => {
      const { diagnose } = await import("../supervision/io/doctor.ts");
      const { host } = terminal;
      const onProgress = (message: string): void => terminal.progress(message);
      const context = contextAnywhere({ from: program.opts().from, cwd: host.cwd(), env: host.env, onProgress });
      showCheck(
        await interruptibly(terminal, "check", (signal) => diagnose(context, { checks, signal })),
        diagnosisLines,
      );
    });

  program
    .command("cleanup [run...]")
    .description("Clear away what ended runs left behind")
    .option("--safe", "close their sessions and processes, prune old logs, and list worktrees that could go")
    .option("--remove", "remove their worktrees, after asking; branches and records stay")
    .option("--yes", "remove without asking")
    .addHelpText("after", examples("kapi cleanup --remove", "kapi cleanup --remove 2 3 --yes", "kapi cleanup --safe"))
    .action(
      projectAction<[string[]], CleanupFlags>(terminal, (kapi, [runs], flags) => cleanUp(terminal, kapi, runs, flags)),
    );
}

interface CleanupFlags {
  safe?: boolean;
  remove?: boolean;
  yes?: boolean;
}

async function cleanUp(
  terminal: Terminal,
  kapi: Kapi,
  runs: string[],
  { safe, remove, yes }: CleanupFlags,
): Promise<void> {
  if (!remove && (!safe || runs.length > 0))
    throw new KapiError("usage", "cleanup takes --remove with any runs, or --safe alone.", "See kapi cleanup --help.");
  const tidied = safe ? await kapi.cleanup() : undefined;
  if (tidied && !remove) return terminal.result(tidied, (paint) => cleanupLines(tidied, paint));
  const ask = (plan: Removal): Promise<boolean> => {
    if (!yes) terminal.say(removalLines(plan, false, terminal.paint).join("\n"));
    return confirm(terminal, "Remove them?", yes);
  };
  const done = await kapi.removeWorktrees({ runs, confirm: ask });
  terminal.result(done, (paint) => removalLines(done, true, paint));
}
