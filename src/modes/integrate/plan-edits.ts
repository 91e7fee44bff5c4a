import { namesRun, numberOf } from "../../core/names.ts";
import { code } from "../../text/markdown.ts";
import { oneLine, unique } from "../../text/text.ts";

export const PLAN_EDITS_HELP =
  '"without 2", "with 2", "2 first", "2 last", "2 before 1", "order 2, 1, 3", or "accept <file>" to let a resolution drop a side there';

export interface EditedPlan {
  order: string[];
  accepted: string[];
  /** For the approval screen: what was left out, and what looked like a wish but was not followed. */
  notes: string[];
}

interface Move {
  words: readonly string[];
  /** The new order, from the sources that a wish names and the rest. */
  make(named: string[], others: string[]): string[];
}

/** The first that fits a wish is the one meant. */
const MOVES: readonly Move[] = [
  { words: ["without", "drop", "skip", "exclude", "out"], make: (_, others) => others },
  { words: ["only"], make: (named) => named },
  { words: ["last"], make: (named, others) => [...others, ...named] },
  { words: ["after"], make: (named, others) => [...others, ...named.toReversed()] },
  { words: ["first", "before", "then", "order"], make: (named, others) => [...named, ...others] },
  { words: ["with", "include"], make: (named, others) => [...others, ...named] },
];

const FILLERS = "please merge put keep leave go goes do in the run runs source sources for now again".split(" ");
const KNOWN_WORDS = new Set([...FILLERS, ...MOVES.flatMap(({ words }) => words)]);

/**
 * What a person's revisions do to the plan. A wish is followed only if it says nothing else: "drop the logging that 2 added"
 * is for the resolver and the reviewer, who get every word.
 */
export function applyPlanEdits(sources: readonly string[], revisions: readonly string[]): EditedPlan {
  const clauses = revisions.flatMap((revision) => revision.split(/[;\n]|\.\s/)).map((clause) => clause.trim());
  const accepted = clauses.flatMap((clause) => /^accept\s+(.+)$/i.exec(clause)?.[1] ?? []);
  let order = [...sources];
  const notes: string[] = [];
  for (const wish of clauses.filter((clause) => !/^accept\s/i.test(clause)).flatMap(editsIn)) {
    const outcome = follow(wish, sources, order);
    if (typeof outcome === "string") notes.push(`${code(oneLine(wish.join(" "), 80))} ${outcome}.`);
    else order = outcome;
  }
  for (const id of sources.filter((source) => !order.includes(source)))
    notes.push(`${id} is left out, as you asked. "with ${numberOf(id)}" brings it back.`);
  return { order, accepted, notes };
}

/** The new order, or why there is none. */
function follow(wish: readonly string[], sources: readonly string[], order: string[]): string[] | string {
  const sourcesNamed = (word: string): string[] => sources.filter((id) => namesRun(word, id));
  const named = unique(wish.flatMap(sourcesNamed));
  const strange = wish.filter((word) => !KNOWN_WORDS.has(word) && sourcesNamed(word).length === 0);
  const move = moveIn(wish);
  if (!move || (named.length === 0 && !strange.some((word) => /^\d/.test(word)))) return order;
  if (strange.length > 0) return "changes neither the sources nor their order";
  const others = order.filter((id) => !named.includes(id));
  const next = move.make(named, others);
  return next.length > 0 ? next : "would leave nothing to merge, so it was not followed";
}

function moveIn(words: readonly string[]): Move | undefined {
  return MOVES.find((move) => move.words.some((word) => words.includes(word)));
}

/** Each as its words, without a reason that follows. "without 2, 3" is one wish, and "without 2, 3 first" is two. */
function editsIn(clause: string): string[][] {
  const [said = ""] = clause.toLowerCase().split(/\b(?:because|since)\b/);
  const wishes: string[][] = [];
  let move: Move | undefined;
  for (const part of said.split(/,|\s(?:and|but)\s/)) {
    const words = part.split(/[\s.:!#]+/).filter(Boolean);
    const own = moveIn(words);
    wishes.push(move && own && own !== move ? words : [...(wishes.pop() ?? []), ...words]);
    move = own ?? move;
  }
  return wishes;
}
