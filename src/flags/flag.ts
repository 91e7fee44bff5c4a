import type { Kapi, Snapshot } from "../client/index.ts";
import { parseAmount, parseDuration } from "../text/text.ts";

/** What follows a flag that is not a switch. */
export interface FlagValue {
  /** Its name in the help, such as `usd`. */
  placeholder: string;
  /** Undefined for an invalid value. Without `parse`, the value is the text as typed. */
  parse?(text: string): string | number | undefined;
  /** A valid value, for the error about an invalid one. */
  expected?: string;
  /** What Pi offers on Tab. */
  choices?(kapi: Kapi): readonly (string | Snapshot)[];
}

export interface Flag {
  name: `--${string}`;
  help: string;
  value?: FlagValue;
  /** Its key among the client's options, if that is not its name in camel case. */
  option?: string;
  /** Every use counts, and its option is a list. Otherwise the last use wins. */
  repeats?: true;
}

/** Parsed flags, by `optionKey`. */
export type FlagValues = Record<string, unknown>;

export const FILE: FlagValue = { placeholder: "file" };

export const RUN: FlagValue = { placeholder: "run" };

export const NUMBER = { placeholder: "n", parse: parseAmount, expected: "a number such as 5 or 2.50" };

export const TIME = { placeholder: "time", parse: parseDuration, expected: "a time such as 90s, 15m or 2h" };

export function optionKey({ name, option }: Flag): string {
  return option ?? name.slice(2).replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
}

/** The value of `flag` after one more use of it, or undefined if `text` is invalid. */
export function nextValue({ value, repeats }: Flag, text: string, previous: unknown): unknown {
  if (!value) return true;
  const parsed = value.parse ? value.parse(text) : text;
  return repeats && parsed !== undefined ? [...(Array.isArray(previous) ? previous : []), parsed] : parsed;
}
