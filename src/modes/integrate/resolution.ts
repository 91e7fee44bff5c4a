/** What became of a change. `altered` is for agents and people to judge; `missing` stops the merge. */
export type Fate = "present" | "altered" | "missing";

/** One conflicting file in its four versions. Undefined where it does not exist. */
export interface Versions {
  base?: string;
  ours?: string;
  theirs?: string;
  result?: string;
}

function linesOf(text = ""): string[] {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

/** The lines of `lines` that `other` does not account for, counting repeats. */
export function minus(lines: readonly string[], other: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const line of other) counts.set(line, (counts.get(line) ?? 0) + 1);
  return lines.filter((line) => (counts.set(line, (counts.get(line) ?? 0) - 1).get(line) ?? 0) < 0);
}

/** Bare punctuation says nothing of whose line it is. */
export function isSignificant(line: string): boolean {
  return /[\p{L}\p{N}]/u.test(line);
}

function wordsOf(lines: readonly string[]): Set<string> {
  return new Set(lines.flatMap((line) => line.match(/[\p{L}\p{N}_]+/gu) ?? []));
}

/** How a resolution treated each side. It goes by the text alone, and asks the resolver nothing. */
export function fatesOf({ base, ours, theirs, result }: Versions): { ours: Fate; theirs: Fate } {
  return { ours: fateOf(base, ours, theirs, result), theirs: fateOf(base, theirs, ours, result) };
}

function fateOf(
  base: string | undefined,
  side: string | undefined,
  other: string | undefined,
  result: string | undefined,
): Fate {
  if (result === side || side === base) return "present";
  if (side === undefined || result === undefined || result === base) return "missing";
  if (side.includes("\0")) return result === other ? "missing" : "altered";
  const texts = { before: linesOf(base), mine: linesOf(side), yours: linesOf(other), after: linesOf(result) };
  const { lost, revived } = undone(texts.mine, texts);
  if (lost.length + revived.length > 0) return survivesRewritten(texts) ? "altered" : "missing";
  // A side that only deleted lines leaves no trace to look for, except that the result is all the other side's.
  return result === other && minus(texts.mine, texts.before).length === 0 ? "missing" : "present";
}

type Texts = Record<"before" | "mine" | "yours" | "after", string[]>;

/** The lines that a side added and the result lacks, and those that it removed and the result has. */
function undone(side: readonly string[], { before, after }: Texts): { lost: string[]; revived: string[] } {
  return {
    lost: minus(minus(side, before), minus(after, before)).filter(isSignificant),
    revived: minus(minus(before, side), minus(before, after)).filter(isSignificant),
  };
}

/** Whether a side whose own lines are gone is still there in another form. */
function survivesRewritten(texts: Texts): boolean {
  const { before, mine, yours, after } = texts;
  const { lost, revived } = undone(mine, texts);
  const replaced = minus(before, mine);
  const [oldWords, yourWords] = [wordsOf(replaced), wordsOf(minus(yours, before))];
  const added = [...wordsOf(lost)].filter((word) => !oldWords.has(word));
  const own = added.filter((word) => !yourWords.has(word));
  const known = new Set([...before, ...mine, ...yours]);
  const written = after.filter((line) => !known.has(line));
  const [writtenWords, keptWords] = [wordsOf(written), wordsOf(minus(after, before))];

  if (own.length > 0 && own.filter((word) => writtenWords.has(word)).length * 2 >= own.length) return true;
  if (revived.length > 0) return false;
  // The other side's line may hold all that this one added, as `{a, b, c}` holds `{a, b}`.
  if (own.length === 0 && added.length > 0 && added.every((word) => keptWords.has(word))) return true;
  // Both sides changed the same lines, and both gave way to something new, as when 2 and 3 become 4.
  return replaced.length > 0 && written.length > 0 && undone(yours, texts).lost.length > 0;
}
