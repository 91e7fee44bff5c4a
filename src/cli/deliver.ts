import type { Command } from "commander";
import type { Kapi } from "../client/kapi.ts";
import { numberOf } from "../core/names.ts";
import { logText, pullRequestLines } from "../delivery/views/terminal.ts";
import type { Paint } from "../report/style.ts";
import { paintDiff } from "../report/style.ts";
import { printable, someOf } from "../text/text.ts";
import { confirm } from "./confirm.ts";
import { examples, projectAction } from "./options.ts";
import type { Terminal } from "./terminal.ts";

type TaskFlag = { task?: string };

/** The commands that take a run's result further. */
export function addDelivery(program: Command, terminal: Terminal): void {
  program
    .command("diff <run>")
    .description("Show what a run has changed")
    .option("--task <id>", "only the latest work on this task")
    .addHelpText("after", examples("kapi diff 2", "kapi diff 2 --task parse"))
    .action(
      projectAction<[string], TaskFlag>(terminal, (kapi, [run], { task }) => showDiff(terminal, kapi, run, task)),
    );

  program
    .command("logs <run>")
    .description("Show the output of a run's agents, checks and reviews")
    .option("--task <id>", "only for this task")
    .addHelpText("after", examples("kapi logs 2", "kapi logs 2 --task parse"))
    .action(
      projectAction<[string], TaskFlag>(terminal, async (kapi, [run], { task }) => {
        const logs = kapi.logs(run, { task });
        await (await import("./pager.ts")).showPaged(terminal, kapi.root, logs, (paint) => logText(logs, paint));
      }),
    );

  program
    .command("pr <run>")
    .description("Push a completed run's branch, and open or update its pull request")
    .option("--draft", "open it as a draft")
    .option("--dry-run", "only print the title and the body")
    .option("--yes", "push without asking")
    .addHelpText("after", examples("kapi pr 2", "kapi pr 2 --dry-run"))
    .action(
      projectAction<[string], { draft?: boolean; dryRun?: boolean; yes?: boolean }>(
        terminal,
        async (kapi, [run], { draft, dryRun, yes }) => {
          const result = await kapi.pr(run, { draft, dryRun, confirm: (plan) => confirm(terminal, `${plan}?`, yes) });
          terminal.result(result, (paint) => pullRequestLines(result, paint));
          if (result.url) terminal.sayNext(`kapi cleanup --remove ${numberOf(result.run)}`);
        },
      ),
    );

  program
    .command("dismiss <run>")
    .description("Take an ended run that is not wanted off the lists; its branch stays")
    .addHelpText("after", examples("kapi dismiss 2"))
    .action(
      projectAction<[string], unknown>(terminal, async (kapi, [name]) => {
        const run = await kapi.dismiss(name);
        terminal.result(run, () => [`${run.id} is dismissed. Its branch and its records stay.`]);
      }),
    );
}

async function showDiff(terminal: Terminal, kapi: Kapi, name: string, task: string | undefined): Promise<void> {
  const result = await kapi.diff(name, { task });
  const run = kapi.status(name);
  const unmerged = task === undefined ? result.ranges.flatMap((range) => range.task ?? []) : [];
  if (unmerged.length > 0) terminal.progress(`Nothing is merged yet. This is the latest work on ${someOf(unmerged)}.`);
  if (!result.diff && !terminal.json) return terminal.progress(`${run.id} has changed nothing.`);
  const patch = result.diff.replace(/\n$/, "");
  // Through a pipe, a CRLF file's patch must still apply.
  const text = (paint: Paint): string =>
    terminal.host.stdout.isTTY ? paintDiff(patch, paint) : patch.split("\r\n").map(printable).join("\r\n");
  await (await import("./pager.ts")).showPaged(terminal, kapi.root, result, text);
  const number = numberOf(run.id);
  const more = run.branch ? `, or kapi start ralph "<what to change>" --after ${number}` : "";
  if (run.status === "completed") terminal.sayNext(`kapi pr ${number}${more}`);
}
