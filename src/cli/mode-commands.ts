import type { Command } from "commander";
import { VIEWS } from "../modes/views.ts";
import type { CommandContext } from "../report/mode-view.ts";
import { withFlags } from "./flags.ts";
import { conclude, followInteractively, showRun } from "./follow.ts";
import { examples, withKapi } from "./options.ts";
import type { Terminal } from "./terminal.ts";

/** Adds the commands that modes declare in their views. */
export function addModeCommands(program: Command, terminal: Terminal): void {
  const context: CommandContext = { terminal, withKapi, followInteractively, conclude, showRun };
  for (const declared of Object.values(VIEWS).flatMap((view) => view.commands ?? [])) {
    const parent = declared.parents.reduce(subcommand, program);
    const command = withFlags(parent.command(declared.usage).description(declared.description), declared.flags ?? []);
    if (declared.examples) command.addHelpText("after", examples(...declared.examples));
    const { loadAction } = declared;
    if (loadAction) command.action(async () => (await loadAction())(context, command.args, command.optsWithGlobals()));
  }
}

function subcommand(parent: Command, name: string): Command {
  return parent.commands.find((command) => command.name() === name) ?? parent.command(name);
}
