import { type Budget, KapiError } from "../client/index.ts";
import { parseAmount, parseDuration } from "../text/text.ts";
import type { Word } from "./words.ts";

const SWITCHES = ["--dry-run", "--yes"] as const;
const VALUED = [
  "--agent",
  "--base",
  "--contract",
  "--decision",
  "--depth",
  "--goal-file",
  "--interview",
  "--max-cost",
  "--max-iterations",
  "--max-time",
  "--max-tokens",
  "--max-workers",
  "--plan",
  "--slug",
  "--source",
] as const;

type Flag = (typeof SWITCHES | typeof VALUED)[number];
export type Flags = Partial<Record<Flag, string[]>>;

export const FLAGS: readonly Flag[] = [...VALUED, ...SWITCHES];

/**
 * Takes flags from both ends. In the middle they are prose, as in "add a --plan option", and so is a closing `--yes`:
 * "add support for --yes" must approve nothing.
 */
export function splitFlags(words: readonly Word[]): { flags: Flags; rest: Word[] } {
  const flags: Flags = {};
  const rest = [...words];
  const add = ({ name, value }: Found): void => {
    flags[name] = [...(flags[name] ?? []), value];
  };
  while (rest[0] && !rest[0].isQuoted && rest[0].text.startsWith("--")) {
    if (rest[0].text === "--") return { flags, rest: rest.slice(1) };
    const found = flagAt(rest, 0) ?? refuse(rest[0].text);
    add(found);
    rest.splice(0, found.length);
  }
  for (let index = 1; index < rest.length; index++) {
    const closing = flagsFrom(rest, index);
    if (!closing || closing.some(({ name }) => name === "--yes")) continue;
    closing.forEach(add);
    return { flags, rest: rest.slice(0, index) };
  }
  return { flags, rest };
}

export function budgetOf(flags: Flags): Partial<Budget> {
  const read = (name: Flag, parse = parseAmount, example = "5"): number | undefined => {
    const text = flags[name]?.at(-1);
    const value = text === undefined ? undefined : parse(text);
    if (text === undefined || value !== undefined) return value;
    throw new KapiError("usage", `${name} cannot be "${text}".`, `Give a value such as ${example}.`);
  };
  return {
    maxCostUsd: read("--max-cost"),
    maxTokens: read("--max-tokens"),
    maxSeconds: read("--max-time", parseDuration, "90s, 15m or 2h"),
    maxIterations: read("--max-iterations"),
    maxWorkers: read("--max-workers"),
  };
}

interface Found {
  name: Flag;
  value: string;
  /** In words. */
  length: number;
}

function flagAt(words: readonly Word[], index: number): Found | undefined {
  const [word, next] = [words[index], words[index + 1]];
  if (!word || word.isQuoted) return undefined;
  const [given, ...joined] = word.text.split("=");
  const name = FLAGS.find((flag) => flag === given?.toLowerCase());
  if (!name) return undefined;
  if (SWITCHES.some((flag) => flag === name)) return joined.length > 0 ? undefined : { name, value: "", length: 1 };
  if (joined.length > 0) return { name, value: joined.join("="), length: 1 };
  return next && !next.text.startsWith("--") ? { name, value: next.text, length: 2 } : undefined;
}

/** The flags from `index` on, if nothing else follows. */
function flagsFrom(words: readonly Word[], index: number): Found[] | undefined {
  if (index === words.length) return [];
  const found = flagAt(words, index);
  const later = found && flagsFrom(words, index + found.length);
  return found && later && [found, ...later];
}

function refuse(flag: string): never {
  const problem = VALUED.some((name) => name === flag) ? `${flag} needs a value.` : `There is no flag ${flag}.`;
  throw new KapiError("usage", problem, "See /kapi-status help. Put quotes around a goal that starts with hyphens.");
}
