import { marked, type Token } from "marked";
import { type FrontMatter, parseFrontMatter } from "./front-matter.ts";

export interface Located {
  line: number;
  text: string;
}

/** A Markdown file, taken apart so that a fault can cite its line. */
export interface Page extends FrontMatter {
  file: string;
  lines: Located[];
  /** The lines between the two `---`. Undefined when there is no front matter. */
  head: Located[] | undefined;
  body: Located[];
  /** The body's lines outside code blocks. */
  prose: Located[];
  /** `text` is the language. */
  fences: (Located & { end: number })[];
  /** `text` is the target. */
  links: Located[];
  kinds: Set<string>;
}

export function readPage(file: string, text: string, head: string | undefined): Page {
  const lines = text
    .trimEnd()
    .split("\n")
    .map((text, index) => ({ line: index + 1, text }));
  const opening = lines.findIndex(({ text }) => text.trim()) + 1;
  const headLines = head === undefined ? undefined : lines.slice(opening, opening + lineBreaks(head));
  const body = lines.slice(headLines ? opening + headLines.length + 1 : 0);
  const tokens = locateTokens(body);
  const fences = tokens.flatMap(({ token, line }) =>
    token.type === "code" && token.codeBlockStyle !== "indented"
      ? [{ line, text: token.lang ?? "", end: line + lineBreaks(token.raw.trimEnd()) }]
      : [],
  );
  const { fields, fault } = parseFrontMatter(head ?? "");
  return {
    file,
    lines,
    head: headLines,
    fields,
    fault: fault && { ...fault, line: fault.line + opening },
    body,
    prose: body.filter(({ line }) => !fences.some((fence) => fence.line <= line && line <= fence.end)),
    fences,
    links: tokens.flatMap(({ token, line }) => ("href" in token ? [{ line, text: token.href }] : [])),
    kinds: new Set(tokens.map(({ token }) => token.type)),
  };
}

export function lineOfField({ head }: Page, field: string): number {
  return head?.find(({ text }) => text.startsWith(`${field}:`))?.line ?? 1;
}

/** Every match in some lines. `text` is the first group, or else the whole match. */
export function matches(lines: readonly Located[], pattern: RegExp): Located[] {
  return lines.flatMap(({ line, text }) =>
    [...text.matchAll(pattern)].map((match) => ({ line, text: match[1] ?? match[0] })),
  );
}

/** marked gives no positions, and strips the indent of what is nested. So each token is found by its first line. */
function locateTokens(lines: readonly Located[]): { token: Token; line: number }[] {
  const located: { token: Token; line: number }[] = [];
  let at = 0;
  marked.walkTokens(marked.lexer(lines.map(({ text }) => text).join("\n")), (token) => {
    const [first = ""] = token.raw.trim().split("\n");
    const found = lines.findIndex(({ text }, index) => index >= at && text.includes(first));
    at = Math.max(at, found);
    located.push({ token, line: lines[at]?.line ?? 1 });
    if (token.type === "code") at += lineBreaks(token.raw.trimEnd()) + 1;
  });
  return located;
}

function lineBreaks(text: string): number {
  return text.split("\n").length - 1;
}
