import { bare } from "./wording.ts";

const VERBS = new Set(
  `add adjust allow analyze apply audit backup benchmark build bump change check choose clean compare configure confirm connect
  consolidate convert copy create define delete deploy deprecate design disable document drop enable enhance ensure establish execute
  expose extend extract finalize finish fix generate handle identify implement improve initialize install integrate introduce
  investigate keep make measure merge migrate modify monitor move optimize port prepare publish refactor register remove rename replace
  research review rewrite run scaffold set setup simplify split standardize support switch tag test update upgrade use validate verify
  wire wrap write`.split(/\s+/),
);

const RESULT =
  /^(?:no|all|zero|every|each) |\b(?:is|are|can|should|must|works?|working|pass(?:es|ing)?|loads|renders|displays|shows|returns|remains?|correctly|successfully|properly|smoothly)\b|\b(?:\w{2,20}ed|complete|ready|written|built|met|in place|functional|operational|available)$|[<>≤≥]=? ?\d/i;

/** Without code, emphasis and remarks. */
function proseOf(title: string): string {
  return bare(title)
    .replace(/`[^`]{0,200}`/g, "code")
    .replace(/ ?\([^()]{0,200}\)/g, "")
    .replace(/ [–—] .{0,2000}/, "")
    .replace(/[^\p{L}\p{N}]{1,8}$/u, "");
}

export function isInstruction(title: string): boolean {
  return VERBS.has(/^\w{1,20}/.exec(proseOf(title))?.[0].toLowerCase() ?? "");
}

/** An instruction that leaves a change in the project, unlike one to check, decide or ask. */
export function makesSomething(title: string): boolean {
  return /^(?:add|create|implement|build|write|update|remove|delete|move|rename|replace|extract|refactor|document|install|set ?up)\b/i.test(
    proseOf(title),
  );
}

export function statesResult(title: string): boolean {
  return !isInstruction(title) && RESULT.test(proseOf(title));
}

/** One line can mislead, so a list is judged as a whole. Lines that are only a noun count for neither side. */
export function areResults(titles: readonly string[]): boolean {
  const results = titles.filter(statesResult).length;
  return results > 1 && results * 5 >= titles.length * 2 && results > 2 * titles.filter(isInstruction).length;
}

const COMMON = new Set(
  "with from that this into when each test tests unit week phase step stage hour hours days then will should must file files".split(
    " ",
  ),
);

/** The words that say what a text is about, cut short so that "validate" and "validation" are one. */
export function keywordsOf(text: string): Set<string> {
  const words =
    text
      .replace(/([a-z])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .match(/\p{sc=Han}{2}|\p{L}{4,}/gu) ?? [];
  return new Set(words.filter((word) => !VERBS.has(word) && !COMMON.has(word)).map((word) => word.slice(0, 5)));
}

/** The share of a text's keywords that are among the `known` ones, from 0 to 1. */
export function shareKnown(text: string, known: ReadonlySet<string>): number {
  const words = [...keywordsOf(text)];
  return words.filter((word) => known.has(word)).length / Math.max(words.length, 1);
}
