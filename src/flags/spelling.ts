import type { Flag } from "./flag.ts";
import { ALL_FLAGS, findFlag } from "./table.ts";

/** A word of a command line. One that was quoted is never a flag. */
export interface Token {
  /** Without its quotes. */
  text: string;
  isQuoted: boolean;
}

/** A word that is written like a flag. */
export interface FlagWord {
  /** As typed, without `=value`. */
  typed: string;
  /** What follows `=`. */
  inlineValue: string | undefined;
  /** The flag that it names, or that it misses by its dashes or by one letter. */
  flag: Flag | undefined;
  isExact: boolean;
  hasWrongDashes: boolean;
}

/** Every kind of dash, and the minus sign. Editors and phones turn `--` into one of them. */
const DASH = /[\p{Pd}\u2212]/gu;

export function flagWord(token: Token | undefined): FlagWord | undefined {
  if (!token || token.isQuoted) return undefined;
  const [typed = "", ...value] = token.text.split("=");
  const bare = /^-+([a-z]\S*)$/.exec(typed.toLowerCase().replace(DASH, "-"))?.[1];
  if (bare === undefined) return undefined;
  const inlineValue = value.length > 0 ? value.join("=") : undefined;
  const named = findFlag(`--${bare}`);
  const flag = named ?? ALL_FLAGS.find(({ name }) => isOneEditApart(name.slice(2), bare));
  const hasWrongDashes = typed.toLowerCase() !== `--${bare}`;
  // Prose has dashes too, as in "—really" and "rm -rf". They count only before something that prose would not hold.
  const isUnlikeProse = named || (flag && bare.includes("-")) || (inlineValue !== undefined && !typed.startsWith("-"));
  if (hasWrongDashes && !isUnlikeProse) return undefined;
  return { typed, inlineValue, flag, isExact: named !== undefined && !hasWrongDashes, hasWrongDashes };
}

/** A letter added, dropped, replaced or moved leaves the two words equal after at most one deletion from each. */
function isOneEditApart(a: string, b: string): boolean {
  if (Math.abs(a.length - b.length) > 1) return false;
  const deletions = (word: string): string[] => [
    word,
    ...[...word].map((_, at) => word.slice(0, at) + word.slice(at + 1)),
  ];
  const ofA = new Set(deletions(a));
  return deletions(b).some((variant) => ofA.has(variant));
}
