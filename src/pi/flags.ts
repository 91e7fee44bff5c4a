import { KapiError } from "../core/errors.ts";
import { type Flag, type FlagValues, nextValue, optionKey } from "../flags/flag.ts";
import { AS_TEXT, type TypedFlags } from "../flags/parse.ts";
import { flagsOf } from "../flags/table.ts";
import { runName } from "./words.ts";

/** Parses the values of a command's flags, into what the CLI gets from Commander. */
export function flagValues(command: string, typed: TypedFlags): FlagValues {
  const values: FlagValues = {};
  for (const flag of flagsOf(command)) {
    const key = optionKey(flag);
    for (const text of typed[flag.name] ?? []) {
      values[key] = nextValue(flag, withoutMention(flag, text), values[key]);
      if (values[key] === undefined)
        throw new KapiError("usage", `${flag.name} cannot be "${text}".`, `Give ${flag.value?.expected}. ${AS_TEXT}`);
    }
  }
  return values;
}

/** Pi completes a file as `@path`, and a run as `@kapi:name`. */
function withoutMention({ value }: Flag, text: string): string {
  if (value?.placeholder === "file") return text.replace(/^@/, "");
  return value?.placeholder === "run" ? runName(text) : text;
}
