import { Command, CommanderError } from "commander";
import { KapiError, messageOf } from "../core/errors.ts";
import { GLOBAL_FLAGS } from "../flags/shared.ts";
import { readJson } from "../system/files.ts";
import { packagePath } from "../system/paths.ts";
import { requireSupportedPlatform } from "../system/platform.ts";
import { addDelivery } from "./deliver.ts";
import { withFlags } from "./flags.ts";
import { addModeCommands } from "./mode-commands.ts";
import { examples } from "./options.ts";
import { addReview } from "./review.ts";
import { addRuntime } from "./runtime.ts";
import { addSkills } from "./skill.ts";
import { addStatusCommands } from "./status.ts";
import { addSteering } from "./steer.ts";
import { addSupervision } from "./supervise.ts";
import { type Host, Terminal } from "./terminal.ts";
import { addTrust } from "./trust.ts";

/** Runs one command line, and returns its exit status. */
export async function main(args: readonly string[], host: Host): Promise<number> {
  const flags = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  const terminal = await Terminal.open(host, flags.includes("--json") || flags.join("=").includes("--format=json"));
  const program = createProgram(terminal, args);
  try {
    requireSupportedPlatform();
    await program.parseAsync(args.length > 0 ? args : ["--help"], { from: "user" });
  } catch (error) {
    if (error instanceof KapiError) terminal.refuse(error);
    else if (error instanceof CommanderError)
      refuseUsage(
        terminal,
        error,
        program.commands.find((command) => command.name() === program.args[0]),
      );
    else
      terminal.refuse(
        { code: "error", message: messageOf(error), next: "Try again. Set KAPI_DEBUG=1 to see where it happened." },
        1,
      );
    if (host.env.KAPI_DEBUG && error instanceof Error) terminal.say(String(error.stack));
  }
  return terminal.exitCode;
}

function createProgram(terminal: Terminal, args: readonly string[]): Command {
  const { host } = terminal;
  const program = new Command("kapi")
    .description("Takes a coding agent from a goal to a verified branch, and survives crashes on the way.")
    .version(readJson<{ version: string }>(packagePath("package.json"))?.version ?? "")
    .addHelpText(
      "after",
      `\nA <run> is its number, its slug or both: 2, parse-dates, 002-parse-dates.\n${examples("kapi demo", 'kapi start ralph "Accept ISO week dates in the parser"', "kapi status")}`,
    )
    .configureHelp({
      showGlobalOptions: true,
      subcommandTerm: (command) => `${command.name()} ${command.usage().replace(/\[options\] ?/, "")}`,
    })
    .configureOutput({
      writeOut: (text) => host.stdout.write(text),
      writeErr: (text) => host.stderr.write(text),
      outputError: () => {},
    })
    .exitOverride();
  withFlags(program, GLOBAL_FLAGS);
  addSteering(program, terminal, args);
  addStatusCommands(program, terminal);
  addDelivery(program, terminal);
  addSupervision(program, terminal);
  addReview(program, terminal);
  addSkills(program, terminal);
  addModeCommands(program, terminal);
  addTrust(program, terminal);
  addRuntime(program, terminal);
  program
    .command("demo [mode]")
    .description("Watch a whole run with a scripted agent; needs no model and no key")
    .option("--yes", "approve without asking")
    .addHelpText("after", examples("kapi demo"))
    .action(async (mode: string | undefined, flags: { yes?: boolean }) =>
      (await import("./demo.ts")).runDemo(terminal, mode ?? "ralph", flags),
    );
  return program;
}

function refuseUsage(terminal: Terminal, error: CommanderError, command: Command | undefined): void {
  if (error.exitCode === 0) return;
  const text =
    error.code === "commander.help"
      ? "a command is missing"
      : error.message.replace(/^error: /, "").replaceAll("\n", " ");
  const dashes = error.code === "commander.unknownOption" ? " Put -- before text that starts with a hyphen." : "";
  terminal.refuse({
    code: "usage",
    message: text,
    next: `See kapi ${command ? `${command.name()} ` : ""}--help.${dashes}`,
  });
}
