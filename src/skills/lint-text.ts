import { type Located, matches, type Page } from "./page.ts";
import type { Fault, Rule } from "./rules.ts";
import type { Kind } from "./skill.ts";

const BODY_LINES = { skill: 500, agent: 300 };

const ABSOLUTE_PATH = /(?<![\w./~}-])(?:\/(?:Users|home|root)\/|[A-Z]:\\+)[\w.][^\s`"')]*/g;
/** The word TODO in a sentence is no placeholder. */
const PLACEHOLDER =
  /\b(?:TODO|FIXME|TBD):|\[(?:TODO|FIXME|TBD|PLACEHOLDER|INSERT)\b[^\]]*\]|^\W*(?:TODO|FIXME|TBD)\W*$|\bREPLACE[_-]ME\b|\b[Ll]orem ipsum/g;

/** The lint rules for every Markdown file, references included. */
export function lintText({ file, head = [], body, prose, fences }: Page): Fault[] {
  const cite = (rule: Rule, places: readonly Located[], message: (text: string) => string): Fault[] =>
    places.map(({ line, text }) => ({ rule, file, line, message: message(text) }));
  const unquoted = [...head, ...prose].map(({ line, text }) => ({ line, text: text.replace(/`[^`]*`/g, "code") }));
  const untagged = fences.filter(({ text }) => !text);
  return [
    ...cite("absolute-path", matches(body, ABSOLUTE_PATH), (path) => `${path} is a path on one machine.`),
    ...cite("placeholder", matches(unquoted, PLACEHOLDER), (text) => `"${text}" is a leftover placeholder.`),
    ...cite("untagged-fence", untagged, () => "The code block names no language."),
  ];
}

/** The lint rules for the body of the main file. */
export function lintBody({ file, body, kinds }: Page, kind: Kind): Fault[] {
  const fault = (rule: Rule, message: string): Fault => ({ rule, file, line: body[0]?.line ?? 1, message });
  const has = (...wanted: string[]): boolean => wanted.some((type) => kinds.has(type));
  if (!body.some(({ text }) => /^\s*[^#\s]/.test(text))) return [fault("empty-body", "There are no instructions.")];
  return [
    body.length >= BODY_LINES[kind] &&
      fault("long-body", `The body has ${body.length} lines, and should stay under ${BODY_LINES[kind]}.`),
    !has("heading", "list") && fault("no-structure", "There is no heading and no list."),
    !has("code", "codespan", "table", "blockquote") && fault("no-example", "Nothing is shown by example."),
  ].filter((found) => found !== false);
}
