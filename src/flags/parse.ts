import { KapiError } from "../core/errors.ts";
import { YES } from "./shared.ts";
import { type FlagWord, flagWord, type Token } from "./spelling.ts";
import { findFlag, flagsOf } from "./table.ts";
import { isIntroduced, tailStart } from "./tail.ts";

/** The values of each flag as typed, by the flag's name. A switch has an empty one. */
export type TypedFlags = Record<string, string[]>;

export const AS_TEXT = "To pass it as text, put quotes around the whole text, or -- before it.";

/** Takes the flags from both ends of a command's words. Each end is taken whole or refused; between them, all is text. */
export function splitFlags<T extends Token>(tokens: readonly T[], command: string): { flags: TypedFlags; text: T[] } {
  const flags: TypedFlags = {};
  const text = [...tokens];
  // Where no flag is taken, as in an answer, a text may start with one.
  while (flagsOf(command).length > 0 && flagWord(text[0])) takeFlag(text, flags, command);
  if (text[0]?.text === "--" && !text[0].isQuoted) return { flags, text: text.slice(1) };
  const start = tailStart(text, command);
  if (flagWord(text[start])?.flag === YES && isIntroduced(text, start))
    throw usage("It is not clear whether --yes is a flag or the end of the text.", "Move the flag before the text.");
  const tail = text.splice(start);
  while (tail.length > 0) takeFlag(tail, flags, command);
  return { flags, text };
}

/**
 * Refuses a mistyped flag among the shell arguments that the CLI is about to take as text. Commander has taken the real
 * flags by then, and sees nothing special in an argument that starts with another dash.
 */
export function refuseMistypedFlags(args: readonly string[], command: string): void {
  const tokens = args.flatMap((arg): Token[] => {
    const words = arg.trim().split(/\s+/);
    // An argument with a space was quoted, unless it is a flag and its value, as a pasted no-break space joins them.
    const isQuoted = words.length > 2 || (words.length === 2 && !flagWord({ text: words[0] ?? "", isQuoted: false }));
    return isQuoted ? [{ text: arg, isQuoted }] : words.map((text) => ({ text, isQuoted }));
  });
  const tail = tailStart(tokens, command);
  for (const [index, word] of tokens.map(flagWord).entries()) {
    // The CLI takes flags between words too. There, only a plain word such as "—yes" may be prose.
    if (word && (index === 0 || index >= tail || word.inlineValue !== undefined || /\w\W\w/.test(word.typed)))
      throw misspelt(word);
  }
}

/** Moves the first flag of `tokens`, with its value, into `flags`. */
function takeFlag(tokens: Token[], flags: TypedFlags, command: string): void {
  const token = tokens.shift();
  const word = flagWord(token);
  if (!word) throw usage(`"${token?.text}" is among the flags, but is not the value of one.`, "Remove it.");
  if (!word.flag || !word.isExact) throw misspelt(word);
  const { name, value } = word.flag;
  if (!findFlag(name, flagsOf(command))) throw usage(`${command} takes no ${name}.`, "Leave it out.");
  if (!value && word.inlineValue !== undefined) throw usage(`${name} takes no value.`, `Write ${name} alone.`);
  const text = word.inlineValue ?? (value ? takeValue(tokens) : "");
  if (text === undefined) throw usage(`${name} needs a value.`, `Write ${name} <${value?.placeholder}>.`);
  flags[name] = [...(flags[name] ?? []), text];
}

function takeValue(tokens: Token[]): string | undefined {
  return flagWord(tokens[0]) || tokens[0]?.text.startsWith("--") ? undefined : tokens.shift()?.text;
}

function misspelt({ typed, flag, hasWrongDashes }: FlagWord): KapiError {
  if (hasWrongDashes)
    return usage(
      `${typed} looks like a flag, but has the wrong dashes.`,
      `Type ${flag?.name ?? "it"} with plain hyphens, two in front.`,
    );
  return usage(`There is no flag ${typed}.`, flag ? `Did you mean ${flag.name}?` : "Leave it out.");
}

function usage(problem: string, fix: string): KapiError {
  return new KapiError("usage", problem, `${fix} ${AS_TEXT}`);
}
