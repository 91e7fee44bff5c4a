import type { Command } from "commander";
import { printable } from "../text/text.ts";
import { confirm } from "./confirm.ts";
import { examples, projectAction } from "./options.ts";
import type { Terminal } from "./terminal.ts";

export function addTrust(program: Command, terminal: Terminal): void {
  program
    .command("trust")
    .description("Show the commands in a cloned repository's config, and allow them")
    .option("--yes", "allow them without asking")
    .addHelpText("after", examples("kapi trust"))
    .action(
      projectAction<[], { yes?: boolean }>(terminal, async (kapi, _, { yes = false }) => {
        const commands = await kapi.untrustedCommands();
        if (commands.length === 0)
          return terminal.result({ trusted: true, commands }, () => [
            "The config holds no command that needs your trust.",
          ]);
        terminal.say(
          [
            "This repository's config would have Kapi run, as you:",
            ...commands.map((line) => `  ${printable(line)}`),
          ].join("\n"),
        );
        const trusted = await confirm(terminal, "Do you trust this repository, and allow them?", yes);
        if (trusted) await kapi.trust(commands);
        terminal.result({ trusted, commands }, () => [
          trusted
            ? "They are allowed, until one of them changes."
            : "They are not allowed. kapi trust --yes allows them.",
        ]);
      }),
    );
}
