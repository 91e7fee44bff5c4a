// Connects the table of flags to Commander.
import { type Command, InvalidArgumentError, Option } from "commander";
import { type Flag, NUMBER, nextValue, optionKey, TIME } from "../flags/flag.ts";
import { refuseMistypedFlags } from "../flags/parse.ts";

export function withFlags(command: Command, flags: readonly Flag[]): Command {
  for (const flag of flags) {
    const { name, value, help } = flag;
    const option = new Option(value ? `${name} <${value.placeholder}>` : name, help);
    option.attributeName = () => optionKey(flag);
    if (value) option.argParser((text, previous) => nextValue(flag, text, previous) ?? invalid(value.expected));
    command.addOption(option);
  }
  return command;
}

/** For a command whose last argument is free text. What follows `--` in `argv` is text, whatever it looks like. */
export function withFreeText(command: Command, argv: readonly string[]): Command {
  const literal = argv.includes("--") ? argv.length - argv.indexOf("--") - 1 : 0;
  return command.hook("preAction", () => {
    const text: string[] = command.processedArgs.at(-1);
    refuseMistypedFlags(text.slice(0, Math.max(0, text.length - literal)), command.name());
  });
}

export function seconds(text: string): number {
  return TIME.parse(text) ?? invalid(TIME.expected);
}

export function amount(text: string): number {
  return NUMBER.parse(text) ?? invalid(NUMBER.expected);
}

function invalid(expected: string | undefined): never {
  throw new InvalidArgumentError(`Give ${expected}.`);
}
