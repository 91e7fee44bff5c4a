// Tells the flags at the end of free text from prose that mentions a flag.
import { YES } from "./shared.ts";
import { type FlagWord, flagWord, type Token } from "./spelling.ts";
import { findFlag, flagsOf } from "./table.ts";

/** A sentence does not end on one of these words, so the flag after it is part of the sentence. */
const INTRODUCES_FLAG =
  /^(an?|the|and|or|for|with|without|of|to|like|add|support|document|implement|remove|drop|rename|use|pass|fix|make)$/i;

const NOUN_FOR_FLAG = /^(flag|option|switch|argument|parameter)s?\W*$/i;

const LOOKS_LIKE_VALUE = /^(\$?\.?\d|(true|false)$)/i;

/** A word like a flag, with the plain words between it and the next one. */
interface Group {
  word: FlagWord;
  following: readonly Token[];
  isIntroduced: boolean;
  isLast: boolean;
}

/** The index at which the closing flags begin, valid or not. Without any, the number of tokens. */
export function tailStart(tokens: readonly Token[], command: string): number {
  let start = tokens.length;
  for (let index = start - 1; index >= 0; index--) {
    const word = flagWord(tokens[index]);
    if (!word) continue;
    const group = {
      word,
      following: tokens.slice(index + 1, start),
      isIntroduced: isIntroduced(tokens, index),
      isLast: start === tokens.length,
    };
    if (isProse(group, command)) break;
    start = index;
  }
  return start;
}

/** Whether the flag at `index` continues a sentence. In "--slug fix --yes", "fix" is a value and introduces nothing. */
export function isIntroduced(tokens: readonly Token[], index: number): boolean {
  const previous = tokens[index - 1];
  if (!previous || previous.isQuoted || !INTRODUCES_FLAG.test(previous.text)) return false;
  const nearbyFlag = [index - 2, index - 3].find((at) => flagWord(tokens[at]));
  return nearbyFlag === undefined || isIntroduced(tokens, nearbyFlag);
}

function isProse({ word, following, isIntroduced, isLast }: Group, command: string): boolean {
  const next = following[0]?.text ?? "";
  if (isIntroduced && NOUN_FOR_FLAG.test(next)) return true;
  const valueWords = word.flag?.value && word.inlineValue === undefined ? 1 : 0;
  const strayWords = following.length - valueWords;
  // "Add support for --yes" must approve nothing. A cap or a dry run counts after any word, as losing one costs money.
  if (strayWords === 0 && alwaysCounts(word, command)) return false;
  if (strayWords <= 0) return isIntroduced && isLast && !word.hasWrongDashes;
  // One stray word is a slip in "--max-cost 5 USD" or between two flags, and prose in "Speed --dry-run up".
  const isSlip = !isLast || LOOKS_LIKE_VALUE.test(word.inlineValue ?? next);
  return strayWords > 1 || isIntroduced || !isSlip;
}

function alwaysCounts({ flag }: FlagWord, command: string): boolean {
  return flag !== undefined && flag !== YES && findFlag(flag.name, flagsOf(command)) !== undefined;
}
