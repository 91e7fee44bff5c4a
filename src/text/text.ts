// What a cut leaves of a character that takes two code units.
const FIRST_HALF = /[\ud800-\udbff]$/;
const SECOND_HALF = /^[\udc00-\udfff]/;

/** The start of a text, never ending in half a character. */
export function clip(text: string, max: number): string {
  return text.length <= max ? text : `${text.slice(0, max - 1).replace(FIRST_HALF, "")}…`;
}

/** Both ends of a text: a failing command names its cause at the top or at the bottom. */
export function excerpt(text: string, max: number): string {
  if (text.length <= max) return text;
  const head = Math.floor(max / 4);
  const [start, end] = [text.slice(0, head).replace(FIRST_HALF, ""), text.slice(head - max).replace(SECOND_HALF, "")];
  return `${start}\n[… ${text.length - max} characters left out …]\n${end}`;
}

export function oneLine(text: string, max = 200): string {
  return clip(
    printable(text.trimStart().slice(0, max * 8))
      .replace(/\s+/g, " ")
      .trim(),
    max,
  );
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it looks for
const COLOUR = /\x1b\[[0-9;:]*m/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it looks for
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

export function withoutColour(text: string): string {
  return text.replace(COLOUR, "");
}

/** Safe for a terminal. Control characters are shown, not dropped, so nothing can hide on an approval screen. */
export function printable(text: string): string {
  return withoutColour(text)
    .replaceAll("\r\n", "\n")
    .replace(CONTROL, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${amount} ${amount === 1 ? noun : plural}`;
}

export function short(commit: string): string {
  return commit.slice(0, 7);
}

export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${whole}s`;
  const [large, small, units] =
    whole < 3600
      ? [Math.floor(whole / 60), whole % 60, "ms"]
      : [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, "hm"];
  return `${large}${units[0]}${small ? `${small}${units[1]}` : ""}`;
}

const SECONDS_IN: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86400 };

/** Seconds in `90`, `45s`, `1.5h` or `1h30m`; undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  const compact = text.toLowerCase().replaceAll(" ", "");
  if (/^\d+(\.\d+)?$/.test(compact)) return Number(compact);
  if (!/^(\d+(\.\d+)?(ms|s|m|h|d))+$/.test(compact)) return undefined;
  return [...compact.matchAll(/([\d.]+)([a-z]+)/g)].reduce(
    (sum, [, amount, unit]) => sum + Number(amount) * (SECONDS_IN[unit ?? ""] ?? 0),
    0,
  );
}

/** The number in `5`, `2.50` or `$2.50`; undefined for anything else. */
export function parseAmount(text: string): number | undefined {
  return /^\$?(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text.replace("$", "")) : undefined;
}

export function dollars(amount: number): string {
  return `$${amount.toFixed(amount > 0 && amount < 0.01 ? 4 : 2)}`;
}

export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The items that occur more than once, each given once. */
export function duplicates<T>(items: readonly T[]): T[] {
  const seen = new Set<T>();
  return unique(items.filter((item) => seen.size === seen.add(item).size));
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

/** The first few of a list, and how many follow. */
export function someOf(items: readonly string[], max = 5): string {
  const rest = items.length - max;
  return items.slice(0, max).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}
