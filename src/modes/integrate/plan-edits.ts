import { namesRun, numberOf } from "../../core/names.ts";
import { code } from "../../text/markdown.ts";
import { oneLine, unique } from "../../text/text.ts";

export const PLAN_EDITS_HELP =
  '"without 2", "with 2", "2 first", "2 last", "2 before 1", "order 2, 1, 3", or "accept <file>" to let a resolution drop a side there';

export interface EditedPlan {
  order: string[];
  accepted: string[];
  /** For the approval screen: the sources that were left out, and the sentences that were not followed. */
  notes: string[];
}

/** The new order, from the sources that an edit names and the current order. */
type Reorder = (named: string[], order: string[]) => string[];

const except: Reorder = (named, order) => order.filter((id) => !named.includes(id));
const toFront: Reorder = (named, order) => [...named, ...except(named, order)];

/** Patterns match a sentence in which each source is `#` and its index. */
const RUN = "#\\d+";
const RUNS = `${RUN}(?:(?: ,)?(?: and)? ${RUN})*`;
const THEN = `(?: ,)?(?: and)? then ${RUN}`;
const MOVE = "(?:(?:merge|put) )?";
/** Between two edits, or at the end. */
const BOUNDARY = "(?:$|(?: ,)? (?:and|but) | , )";

/** The forms that docs/integrate.md lists, and no others. */
const FORMS = (
  [
    [`(?:without|drop|skip|exclude|leave out) ${RUNS}`, except],
    [`(?:(?:merge|keep) )?only ${RUNS}`, (named) => named],
    [`(?:with|include) ${RUNS}`, (named, order) => unique([...order, ...named])],
    [`order ${RUNS}(?:${THEN})*`, toFront],
    [`${MOVE}(?:${RUNS} first(?:${THEN})*|${RUN}(?:${THEN})+)`, toFront],
    [`${MOVE}${RUNS} last`, (named, order) => [...except(named, order), ...named]],
    [`${MOVE}${RUN} before ${RUN}`, moveBeside(0)],
    [`${MOVE}${RUN} after ${RUN}`, moveBeside(1)],
  ] satisfies [string, Reorder][]
).map(([pattern, reorder]) => ({ pattern: new RegExp(`^${pattern}${BOUNDARY}`), reorder }));

/** One path, in quotes if it has spaces. */
const ACCEPT = /^accept (?:["`]([^"`]+)["`]|([^\s,]+))$/i;

/**
 * What the user's revisions do to the plan. A sentence is followed only if all of it is in the documented forms: "drop the
 * logging that 2 added" is for the resolver and the reviewers, who get every word.
 */
export function applyPlanEdits(sources: readonly string[], revisions: readonly string[]): EditedPlan {
  const plan: EditedPlan = { order: [...sources], accepted: [], notes: [] };
  for (const sentence of revisions.flatMap(sentencesOf)) {
    const path = ACCEPT.exec(sentence)?.slice(1).find(Boolean);
    const order = reordered(sentence, sources, plan.order);
    const quoted = code(oneLine(sentence.toLowerCase(), 80));
    if (path) plan.accepted.push(path);
    else if (!order) plan.notes.push(`${quoted} changes neither the sources nor their order.`);
    else if (order.length === 0) plan.notes.push(`${quoted} would leave nothing to merge, so it was not followed.`);
    else plan.order = order;
  }
  for (const id of except(plan.order, [...sources]))
    plan.notes.push(`${id} is left out, as you asked. "with ${numberOf(id)}" brings it back.`);
  return plan;
}

/** Each without "please", a closing reason or closing punctuation. */
function sentencesOf(revision: string): string[] {
  return revision
    .split(/[;\n]|\.\s/)
    .map((sentence) =>
      oneLine(sentence, sentence.length).replace(/^please,? |,? (?:because|since) .*|,? please\W?$|[.!]$/gi, ""),
    )
    .filter(Boolean);
}

/** The order after all edits of the sentence, or undefined if any part of it is not an edit. */
function reordered(sentence: string, sources: readonly string[], before: string[]): string[] | undefined {
  let order = before;
  for (let rest = withSourceIndexes(sentence, sources); rest !== ""; ) {
    const form = FORMS.find(({ pattern }) => pattern.test(rest));
    const edit = form?.pattern.exec(rest)?.[0];
    if (!form || !edit) return undefined;
    const named = [...edit.matchAll(/#(\d+)/g)].flatMap(([, index]) => sources[Number(index)] ?? []);
    if (unique(named).length < named.length) return undefined;
    order = form.reorder(named, order);
    rest = rest.slice(edit.length);
  }
  return order;
}

/** "Drop run 2, parse-dates" becomes "drop #1 , #0". */
function withSourceIndexes(sentence: string, sources: readonly string[]): string {
  const words = sentence.toLowerCase().match(/,|[^\s,:#]+/g) ?? [sentence];
  const indexed = words.map((word) => {
    const index = sources.findIndex((id) => namesRun(word, id));
    return index < 0 ? word : `#${index}`;
  });
  return indexed
    .join(" ")
    .replace(/ ?\b(?:run|source)s?(?= #)/g, "")
    .trim();
}

/** Moves the first named source before (0) or after (1) the second, and no other source. */
function moveBeside(offset: 0 | 1): Reorder {
  return ([moved = "", anchor = ""], order) => {
    const others = except([moved], unique([...order, anchor]));
    const at = others.indexOf(anchor) + offset;
    return [...others.slice(0, at), moved, ...others.slice(at)];
  };
}
