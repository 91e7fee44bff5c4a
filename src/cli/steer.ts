import type { Command } from "commander";
import { type Kapi, KapiError, type Snapshot, type StartOptions } from "../client/index.ts";
import { keepCompiledCode } from "../client/runtime.ts";
import { START_MODES } from "../core/modes.ts";
import { numberOf } from "../core/names.ts";
import type { FlagValues } from "../flags/flag.ts";
import { resumeOptions } from "../flags/options.ts";
import { DETACH } from "../flags/shared.ts";
import { flagsOf, startOptions } from "../flags/table.ts";
import { mayTakeInterview } from "../modes/deep-interview/io/linking.ts";
import { paintMarkdown } from "../report/style.ts";
import { oneLine } from "../text/text.ts";
import { withFlags, withFreeText } from "./flags.ts";
import { conclude, followInteractively, showRun } from "./follow.ts";
import { examples, projectAction } from "./options.ts";
import type { Terminal } from "./terminal.ts";

interface Detach {
  detach?: boolean;
}

/** The commands that start or steer a run. `argv` is the whole command line. */
export function addSteering(program: Command, terminal: Terminal, argv: readonly string[]): void {
  function followed(usage: string, description: string): Command {
    const command = program.command(usage).description(description);
    if (command.registeredArguments.at(-1)?.variadic) withFreeText(command, argv);
    withFlags(command, [...flagsOf(command.name()), DETACH]);
    return command.hook("preAction", () => keepCompiledCode(terminal.host.env));
  }

  async function follow(kapi: Kapi, run: Snapshot, after: number, { detach }: Detach): Promise<void> {
    if (detach) showRun(terminal, kapi, run);
    else conclude(terminal, kapi, await followInteractively(terminal, kapi, run.id, after));
  }

  function steer<Args extends [string, ...unknown[]], Flags>(
    change: (kapi: Kapi, args: Args, flags: Flags) => Promise<Snapshot>,
  ): (this: Command) => Promise<void> {
    return projectAction<Args, Flags & Detach>(terminal, async (kapi, args, flags) => {
      const before = kapi.linked(args[0]).seq;
      await follow(kapi, await change(kapi, args, flags), before, flags);
    });
  }

  followed("start <mode> [goal...]", `Start a run: ${START_MODES.join(", ")}`)
    .addHelpText(
      "after",
      examples(
        'kapi start deep-interview "Something better for dates"',
        'kapi start ralph "Accept ISO week dates in the parser"',
        "kapi start ralph --plan plan.yaml --yes --max-cost 5",
        "kapi start autoresearch --contract contract.md --dry-run",
        "kapi start integrate --source 2 --source 3",
        "kapi start ralph --goal-file issue.md --detach --json",
      ),
    )
    .action(
      projectAction<[string, string[]], FlagValues>(terminal, async (kapi, [mode, goal], flags) => {
        const options = startOptions(mode, goal.join(" "), flags);
        options.interview ??= await offerInterviews(terminal, kapi, options, !flags.dryRun);
        if (!flags.dryRun) return follow(kapi, await kapi.start(options), 0, flags);
        const preview = await kapi.preview(options);
        terminal.result(preview, (paint) => [paintMarkdown(preview.screen, paint)]);
      }),
    );

  followed("approve <run>", "Approve the pending decision")
    .addHelpText("after", examples("kapi approve 2", "kapi approve parse-dates --decision 3f9a1c07be42"))
    .action(
      steer<[string], { decision?: string }>((kapi, [run], { decision }) =>
        kapi.approve(run, { decisionId: decision }),
      ),
    );

  followed("revise <run> <text...>", "Ask for changes to the pending decision, or to a blocked run")
    .addHelpText("after", examples('kapi revise 2 "Leave the public API as it is"'))
    .action(steer<[string, string[]], unknown>((kapi, [run, text]) => kapi.revise(run, text.join(" "))));

  followed("answer <run> <text...>", "Answer the run's question")
    .addHelpText("after", examples('kapi answer 1 "Only ISO 8601, no locale formats"'))
    .action(steer<[string, string[]], unknown>((kapi, [run, text]) => kapi.answer(run, text.join(" "))));

  followed("resume <run>", "Continue after a block, an interrupt or a crash")
    .addHelpText(
      "after",
      examples("kapi resume 2", "kapi resume 2 --max-cost 10", "kapi resume 2 --allow package.json"),
    )
    .action(steer<[string], FlagValues>((kapi, [run], flags) => kapi.resume(run, resumeOptions(flags))));

  withFreeText(program.command("steer <run> <text...>"), argv)
    .description("Give guidance to a run at work; every later agent call gets it")
    .addHelpText("after", examples('kapi steer 2 "Use the logger in src/log.ts, not console"'))
    .action(
      projectAction<[string, string[]], unknown>(terminal, async (kapi, [name, text]) => {
        const run = await kapi.steer(name, text.join(" "));
        terminal.result(run, () => [
          `${run.id} has the guidance. Every later agent call gets it.`,
          ...(run.blocker ? [`Next: kapi resume ${numberOf(run.id)}`] : []),
        ]);
      }),
    );

  program
    .command("interrupt <run>")
    .description("End the current step; resume continues from there")
    .addHelpText("after", examples("kapi interrupt 2"))
    .action(
      projectAction<[string], unknown>(terminal, async (kapi, [run]) =>
        showRun(terminal, kapi, await kapi.interrupt(run)),
      ),
    );

  program
    .command("cancel <run>")
    .description("End a run for good; its branch and files stay")
    .addHelpText("after", examples("kapi cancel 2"))
    .action(
      projectAction<[string], unknown>(terminal, async (kapi, [run]) =>
        showRun(terminal, kapi, await kapi.cancel(run)),
      ),
    );
}

/** Lists the approved interviews that resemble the goal. On a terminal, the person may pick one. */
async function offerInterviews(
  terminal: Terminal,
  kapi: Kapi,
  options: StartOptions,
  mayAsk: boolean,
): Promise<string | undefined> {
  if (!mayTakeInterview(options)) return undefined;
  const offers = kapi
    .interviewsFor(options.goal ?? "")
    .map(({ id, goal }, index) => [id, `${index + 1}. ${id}: ${oneLine(goal, 60)}`] as const);
  if (offers.length === 0) return undefined;
  if (!mayAsk || !terminal.canAsk || options.yes) {
    terminal.progress(
      [
        "Approved interviews that may fit; --interview <run> takes one over:",
        ...offers.map(([, line]) => `  ${line}`),
      ].join("\n"),
    );
    return undefined;
  }
  const { choose } = await import("./ask.ts");
  const choice = await choose(terminal, "Take over the spec of an approved interview?", {
    options: { ...Object.fromEntries(offers), none: "No, start without one" },
  });
  if (choice === undefined)
    throw new KapiError("not_started", "Nothing was started.", "Run the command again when you have decided.");
  return choice === "none" ? undefined : choice;
}
