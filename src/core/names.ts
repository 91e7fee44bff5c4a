import { KapiError } from "./errors.ts";

const FILLER = new Set(
  `a an and are as at be by can could do does for from has have how i if in into is it its let lets make me my need of on
   or our please should so some that the their then there this to up us use want was we when where which will with would you your`.split(
    /\s+/,
  ),
);
const USUAL_KEYWORDS = 3;
const MOST_KEYWORDS = 5;
const LONGEST_KEYWORD = 20;

const BRANCH_TYPES: readonly (readonly [string, RegExp])[] = [
  ["fix", /^(fix\w*|bugs?|repair|crash\w*|broken|regression)$/],
  ["perf", /^(perf|performance|faster|speed|optimi[sz]e|latency)$/],
  ["refactor", /^(refactor\w*|simplify|rename|restructure|extract)$/],
  ["test", /^(tests?|coverage)$/],
  ["docs", /^(docs?|document|documentation|readme)$/],
  ["ci", /^(ci|pipeline)$/],
  ["build", /^(bundler|makefile|packaging)$/],
  ["chore", /^(chore|bump|upgrade|cleanup)$/],
];

function words(text: string): string[] {
  const plain = text
    .slice(0, 2000)
    .normalize("NFKD")
    .replace(/\p{M}|['’]/gu, "")
    .toLowerCase()
    .replaceAll("ß", "ss");
  return (plain.match(/[a-z0-9]+/g) ?? []).map((word) => word.slice(0, LONGEST_KEYWORD));
}

export function keywords(text: string): string[] {
  return [...new Set(words(text).filter((word) => !FILLER.has(word)))];
}

/** A short, stable name for any text. Not for security. */
export function digest(text: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(36).padStart(6, "0");
}

export function chooseSlug(goal: string, isTaken: (slug: string) => boolean): string {
  const found = keywords(goal);
  // A slug of digits alone would read as a run's number.
  const usable = found.slice(0, USUAL_KEYWORDS).some((word) => /[a-z]/.test(word)) ? found : ["goal", digest(goal)];
  for (let size = USUAL_KEYWORDS; size <= MOST_KEYWORDS; size++) {
    const slug = usable.slice(0, size).join("-");
    if (!isTaken(slug)) return slug;
  }
  for (let number = 2; ; number++) {
    const slug = [...usable.slice(0, USUAL_KEYWORDS), number].join("-");
    if (!isTaken(slug)) return slug;
  }
}

export function checkSlug(given: string): string {
  const slug = given.toLowerCase();
  if (/^[a-z0-9]+(-[a-z0-9]+){0,4}$/.test(slug) && /[a-z]/.test(slug) && slug.length <= 80) return slug;
  throw new KapiError(
    "bad_slug",
    `"${given}" is not a slug.`,
    "Use one to five words of letters and digits joined by hyphens, such as parse-dates.",
  );
}

export function runId(number: number, slug: string): string {
  return `${String(number).padStart(3, "0")}-${slug}`;
}

export function numberOf(id: string): number {
  return Number.parseInt(id, 10);
}

export function slugOf(id: string): string {
  return id.slice(id.indexOf("-") + 1);
}

/** Whether `name` is `2`, `002`, the slug or `002-slug`. */
export function namesRun(name: string, id: string): boolean {
  const wanted = name.trim().toLowerCase();
  return /^\d+$/.test(wanted) ? Number(wanted) === numberOf(id) : wanted === id || wanted === slugOf(id);
}

/** The kind of change, told from the goal's first words: "Add a parser, with tests" is no test change. */
export function changeType(goal: string, fallback = "feat"): string {
  for (const word of keywords(goal).slice(0, 2)) {
    const match = BRANCH_TYPES.find(([, pattern]) => pattern.test(word));
    if (match) return match[0];
  }
  return fallback;
}

/** A name for a file or a git ref. Different texts stay different, also where letter case is ignored. */
export function safeName(text: string): string {
  if (/^[a-z0-9][a-z0-9_-]{0,99}$/.test(text)) return text;
  return [...words(text).slice(0, 6), digest(text)].join("-");
}
