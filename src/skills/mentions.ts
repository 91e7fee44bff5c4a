import { type Located, matches, type Page } from "./page.ts";
import { OWN_FOLDER } from "./skill.ts";

/** A place where a page links to a file or names one. `text` is the path as it is written. */
export interface Mention extends Located {
  /** `own` starts with a variable for the skill's folder, `path` with one of its usual folders, and `name` is any other. */
  form: "link" | "own" | "path" | "name";
  /** What it may mean, from the skill's folder. The likeliest comes first. */
  paths: [string, ...string[]];
}

const OWN = "\0";
const FILE_NAME = /(?<![\w./~$@}>\0-])(\0?[\w./][\p{L}\d_./-]*\.[A-Za-z][A-Za-z\d]*)(?![\w*{</-]|\.\w)/gu;
const USUAL_FOLDER = /^(\.\/)?(references|scripts|assets)\//;
/** A URL, an anchor, an absolute path or a variable. */
const NOT_RELATIVE = /^([a-z][\w+.-]*:|www\.|[#/~$@{])/i;

export function mentionsIn({ file, links, body }: Page): Mention[] {
  const folder = file.replace(/[^/]*$/, "");
  const linked = links
    .map(({ line, text }) => ({ line, text: decoded(text).replace(OWN_FOLDER, OWN).replaceAll("\\", "/") }))
    .filter(({ text }) => /[./]/.test(text) && !NOT_RELATIVE.test(text))
    .map(({ line, text }): Mention => {
      const path = text.replace(/([#?].*|:\d+(-\d+)?)$/, "");
      // Authors also write a reference's links from the skill's folder, where an agent finds them.
      return ownMention(line, path) ?? { line, text, form: "link", paths: [normalize(folder + path), normalize(path)] };
    });
  const unlinked = body.map(({ line, text }) => ({
    line,
    text: text.replace(/!?\[[^\]]*\]\([^)]*\)|^\s*\[[^\]]+\]: .*|\w+:\/\/\S+/g, " ").replace(OWN_FOLDER, OWN),
  }));
  const named = matches(unlinked, FILE_NAME)
    .filter(({ text }) => !text.startsWith("/"))
    .map(
      ({ line, text }): Mention =>
        ownMention(line, text) ?? {
          line,
          text,
          form: USUAL_FOLDER.test(text) ? "path" : "name",
          paths: [normalize(text), normalize(folder + text)],
        },
    );
  return [...linked, ...named];
}

function ownMention(line: number, path: string): Mention | undefined {
  const text = normalize(path.slice(OWN.length));
  return path.startsWith(`${OWN}/`) ? { line, text, form: "own", paths: [text] } : undefined;
}

function normalize(path: string): string {
  const parts: string[] = [];
  for (const part of path.split("/")) {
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
