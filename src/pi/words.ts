import type { Token } from "../flags/spelling.ts";
import { MENTION } from "./names.ts";

/** A token with its position in the typed text. */
export interface Word extends Token {
  start: number;
  end: number;
}

/** A quote counts only around a whole word or a flag's value, so an apostrophe or a lone quote is plain text. */
const WORD = /(--[\w-]+=)?(?:"([^"]*)"|'([^']*)'|“([^”]*)”)(?!\S)|\S+/g;

export function wordsOf(text: string): Word[] {
  return [...text.matchAll(WORD)].map(({ 0: match, 1: flag, 2: double, 3: single, 4: curly, index }) => {
    const quoted = double ?? single ?? curly;
    return {
      text: quoted === undefined ? match : (flag ?? "") + quoted,
      isQuoted: quoted !== undefined && !flag,
      start: index,
      end: index + match.length,
    };
  });
}

/** The part of `text` that the words cover, as it was typed. Quotes around the whole are dropped. */
export function textOf(text: string, words: readonly Word[]): string {
  const [first] = words;
  if (!first) return "";
  return words.length === 1 ? first.text : text.slice(first.start, words.at(-1)?.end);
}

export function runName(word: string): string {
  return word.startsWith(MENTION) ? word.slice(MENTION.length) : word;
}
