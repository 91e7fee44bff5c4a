import { KapiError } from "../core/errors.ts";
import { splitFlags, type TypedFlags } from "../flags/parse.ts";
import { flagWord } from "../flags/spelling.ts";
import { findFlag, flagsOf } from "../flags/table.ts";
import { tailStart } from "../flags/tail.ts";
import { runName, textOf, type Word, wordsOf } from "./words.ts";

export const VERBS = [
  "status",
  "approve",
  "resume",
  "revise",
  "answer",
  "steer",
  "interrupt",
  "cancel",
  "help",
] as const;

type Verb = (typeof VERBS)[number];

/** What the text after a mode's command asks for. */
export interface Request {
  verb: Verb | "start";
  run?: string;
  /** The goal, the changes, the answer or the guidance. */
  text: string;
  flags: TypedFlags;
}

/** A first word is a verb only when what follows fits it: "status page for admins" is a goal. */
export function parseRequest(typed: string, isRun: (name: string) => boolean): Request {
  const words = wordsOf(typed);
  const verb = verbOf(words[0]);
  const run = words[1] && !flagWord(words[1]) ? runName(words[1].text) : undefined;
  const args = words.slice(run === undefined ? 1 : 2);
  // A mistyped run is refused rather than taken for a goal, which would be paid for.
  const meansRun = run === undefined || isRun(run) || /^\d/.test(run) || verb === "resume" || verb === "approve";
  if ((verb === "revise" || verb === "answer" || verb === "steer") && meansRun)
    return { verb, run, ...textAndFlags(typed, args, verb) };

  const isNamed = run === undefined || isRun(run);
  const hasOnlyFlags = args.length === 0 || (isNamed ? flagWord(args[0]) : tailStart(args, verb ?? "") === 0);
  if (verb && meansRun && hasOnlyFlags) return withoutText(verb, run, args);
  return { verb: "start", ...textAndFlags(typed, words, "start") };
}

function textAndFlags(typed: string, words: Word[], command: string): Pick<Request, "text" | "flags"> {
  const { flags, text } = splitFlags(words, command);
  return { text: textOf(typed, text), flags };
}

/** A flag or a word that would do nothing is refused: `cancel 2 --dry-run` must not cancel. */
function withoutText(verb: Verb, run: string | undefined, args: Word[]): Request {
  const foreign = args
    .map(flagWord)
    .find((word) => word && !word.hasWrongDashes && !findFlag(word.typed.toLowerCase(), flagsOf(verb)));
  if (foreign) throw takesNo(verb, foreign.typed);
  const { flags, text } = splitFlags(args, verb);
  if (text[0]) throw takesNo(verb, `"${text[0].text}" after its flags`);
  return { verb, run, text: "", flags };
}

function takesNo(verb: string, what: string): KapiError {
  return new KapiError(
    "usage",
    `${verb} takes no ${what}.`,
    "See /kapi-status help. Put quotes around a goal that reads as a command.",
  );
}

function verbOf(word: Word | undefined): Verb | undefined {
  return word?.isQuoted ? undefined : VERBS.find((verb) => verb === word?.text.toLowerCase());
}
