import type { Command } from "commander";
import { printable } from "../text/text.ts";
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
        const trusted = yes || (terminal.canAsk && (await confirm(terminal)));
        if (trusted) await kapi.trust(commands);
        terminal.result({ trusted, commands }, () => [
          trusted
            ? "They are allowed, until one of them changes."
            : "They are not allowed. kapi trust --yes allows them.",
        ]);
      }),
    );
}

async function confirm(terminal: Terminal): Promise<boolean> {
  const { choose } = await import("./ask.ts");
  return (
    (await choose(terminal, "Allow them?", { options: { no: "No", yes: "Yes, I trust this repository" } })) === "yes"
  );
}
