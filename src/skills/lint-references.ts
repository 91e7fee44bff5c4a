import { type Located, matches, type Page } from "./page.ts";
import type { Fault } from "./rules.ts";
import { OWN_FOLDER } from "./skill.ts";

const LINES_WITHOUT_CONTENTS = 100;
const CONTENTS = /^\W*((table of )?contents|toc|index|目录|目次)\W*$|\]\(#/i;
const MENTION = /(?<![\w./-])(?:\.\/)?((?:references|scripts|assets)\/[\p{L}\d_./-]+\.[a-z\d]+)(?![\w*{<])/gu;

/** `references` are the Markdown files that an agent may be sent to, and `files` all that the folder holds. */
export function lintReferences(main: Page, references: readonly Page[], files: readonly string[]): Fault[] {
  const direct = targetsOf(main, files).map(({ text }) => text);
  const isNamed = (file: string): boolean =>
    direct.includes(file) || main.body.some(({ text }) => text.includes(file.replace(/.*\//, "")));
  const indirect = references.map(({ file }) => file).filter((file) => !isNamed(file));
  const nested = references.flatMap((page) =>
    targetsOf(page, files)
      .filter(({ text }) => text !== page.file && indirect.includes(text))
      .map((target) => ({ ...target, file: page.file })),
  );
  return [
    ...[main, ...references].flatMap((page) => deadReferences(page, files)),
    ...nested.map(
      ({ file, line, text }): Fault => ({
        rule: "nested-reference",
        file,
        line,
        message: `${text} is reached only through another reference.`,
      }),
    ),
    ...indirect
      .filter((file) => !nested.some(({ text }) => text === file))
      .map((file): Fault => ({ rule: "unused-reference", file, line: 1, message: "SKILL.md never names it." })),
    ...references.flatMap(missingContents),
  ];
}

function deadReferences(page: Page, files: readonly string[]): Fault[] {
  return targetsOf(page, files)
    .filter(({ text }) => text && !files.some((file) => file === text || file.startsWith(`${text}/`)))
    .map(({ line, text }) => ({
      rule: "dead-reference",
      file: page.file,
      line,
      message: `${text} is not in the skill.`,
    }));
}

function missingContents({ file, lines }: Page): Fault[] {
  const opening = lines.slice(0, LINES_WITHOUT_CONTENTS / 2);
  if (lines.length <= LINES_WITHOUT_CONTENTS || opening.some(({ text }) => CONTENTS.test(text))) return [];
  return [{ rule: "no-contents", file, line: 1, message: `It has ${lines.length} lines, and no list of contents.` }];
}

/** The files that a page links to or names, from the skill's folder. */
function targetsOf({ file, links, body }: Page, files: readonly string[]): Located[] {
  const linked = links
    .filter(({ text }) => /[./]/.test(text) && !/^([a-z][\w+.-]*:|[#/~$]|\{)/i.test(text))
    .map(({ line, text }) => ({ line, text: resolveLink(file, text) }));
  const unlinked = body
    .filter(({ line }) => !linked.some((link) => link.line === line))
    .map(({ line, text }) => ({ line, text: text.replace(OWN_FOLDER, " .") }));
  // Where the skill has no scripts/ or assets/, such a path is the project's.
  const isOwn = ({ text }: Located): boolean =>
    text.startsWith("references/") || files.some((file) => file.split("/")[0] === text.split("/")[0]);
  return [...linked, ...matches(unlinked, MENTION).filter(isOwn)];
}

function resolveLink(from: string, link: string): string {
  const parts = from.split("/").slice(0, -1);
  for (const part of decoded(link.replace(/[#?].*/, "")).split("/")) {
    if (part === ".." && parts.length > 0 && parts.at(-1) !== "..") parts.pop();
    else if (part && part !== ".") parts.push(part);
  }
  return parts.join("/");
}

function decoded(link: string): string {
  try {
    return decodeURIComponent(link);
  } catch {
    return link;
  }
}
