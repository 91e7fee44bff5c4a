import type { Mention } from "./mentions.ts";
import type { Page } from "./page.ts";

const EXAMPLE_PAGE = /(^|[/_.-])(example|sample|template)s?[/_.-]/i;
const PLACEHOLDER =
  /[<>{}*[\]…]|\.{3}|path\/to\b|x{3}|(^|\/)((foo|bar|example|name|file(name)?|[xy])[./]|(your|my)[_-])|YYYY|NNN/;
const EXAMPLE_WORDS =
  /\b(e\.g\b|for (example|instance)|such as|(might|could|would|may) (have|hold|include|contain|be|add))|^\W*(examples?|good|bad|wrong)\W*:|[❌✅]|例如|比如|示例/i;
const TENTATIVE_WORDS =
  /\b(creat|generat|writ|sav|maintain|add|mov|extract|put|stor|output|produc|append)(e|es|s|ed|ing|ten)?\b|\b(if|optional(ly)?|examples?|like|project's|repo(sitory)?'s|skill's|its|their|your|no|not|never)\b|创建|生成|保存|写入|维护|如果/i;
const EXAMPLE_HEADING = /\b(example|sample|template)s?\b|示例|模板/i;
const SHELL = /^(bash|sh|shell|zsh|console|powershell|)(\s|$)/;

/** Whether a mention only shows what a path could look like, so that no such file need exist. */
export function isExample(page: Page, mention: Mention): boolean {
  if (EXAMPLE_PAGE.test(page.file) || PLACEHOLDER.test(mention.text)) return true;
  const fence = fenceAround(page, mention);
  // A block in another language shows a document or a program, not a command to run.
  if (fence) return !SHELL.test(fence.text);
  // "For example, see [this](a.md)" still sends the reader there.
  return mention.form === "path" && EXAMPLE_WORDS.test(sentenceAround(page, mention));
}

/** Whether the text around a mention leaves open that the file is made later, is optional, or belongs elsewhere. */
export function isTentative(page: Page, mention: Mention): boolean {
  const sentence = sentenceAround(page, mention);
  const heading = page.prose.findLast(({ line, text }) => line <= mention.line && /^#+ /.test(text))?.text ?? "";
  if (EXAMPLE_HEADING.test(heading) || /^\s*>/.test(lineOf(page, mention))) return true;
  if (mention.form === "link") return false;
  return isAboutSkills(page) || TENTATIVE_WORDS.test(sentence.replace(/\S*\/\S*/g, ""));
}

/** A page on how to write skills is full of paths in other skills. It shows by how often it speaks of SKILL.md. */
function isAboutSkills({ prose }: Page): boolean {
  return prose.filter(({ text }) => /(?<!\/)SKILL\.md/.test(text)).length >= 3;
}

/** Whether the text tells the reader to use the file, or lists it. One that it merely speaks of may be the project's. */
export function isPointedTo(page: Page, mention: Mention): boolean {
  const [before = ""] = lineOf(page, mention).split(mention.text);
  return /^\s*([-*|]|\d+\.)[\s*`]*$|\b(run|execute|use|read|see|load|python3?|node|bash|sh)[\s:*`]+$/i.test(before);
}

export function fenceAround({ fences }: Page, { line }: Mention): Page["fences"][number] | undefined {
  return fences.find((fence) => fence.line <= line && line <= fence.end);
}

export function lineOf({ lines }: Page, { line }: Mention): string {
  return lines[line - 1]?.text ?? "";
}

function sentenceAround(page: Page, mention: Mention): string {
  const line = lineOf(page, mention);
  return line.split(/(?<=[.!?])\s+(?=[A-Z])/).find((sentence) => sentence.includes(mention.text)) ?? line;
}
