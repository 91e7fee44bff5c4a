import { Lexer, type Token, type Tokens } from "marked";
import { LIMITS } from "../../core/limits.ts";

/** One piece of work in a file that is not Kapi's own plan. */
export interface Item {
  title: string;
  details: string;
  acceptance: string[];
  finished: boolean;
}

const TASK_HEADING = /^(?:task|iteration)\s+[\w.]+\s*[:.–-]\s*(.*)/i;
const CHECKS_HEADING = /^validation commands?:?$/i;

const TOO_DEEP = new RegExp(
  `^(?:[ \\t]*(?:>|(?:[-*+]|\\d+[.)])[ \\t])){${LIMITS.documentDepth + 1}}|^[ \\t]{${4 * LIMITS.documentDepth},}[-*+>\\d]`,
  "m",
);

/** The Markdown parser recurses, and slows down on very long lists, so it is not given either. */
export function checklistProblem(markdown: string): string | undefined {
  if (markdown.split("\n").length > LIMITS.checklistLines) return `it has over ${LIMITS.checklistLines} lines`;
  return TOO_DEEP.test(markdown) ? "it is nested too deeply" : undefined;
}

interface Section {
  heading: string;
  depth: number;
  tokens: Token[];
}

/** Each box is a task. Where there are `Task N:` headings, each of those is one, and its boxes say when it is done. */
export function readChecklist(markdown: string): { summary: string; verify: string[]; items: Item[] } {
  const sections = sectionsOf(new Lexer().blockTokens(markdown));
  const headed = sections.filter(({ heading }) => TASK_HEADING.test(heading));
  const checks = sections.filter(({ heading }) => CHECKS_HEADING.test(heading));
  const others = sections.filter(({ heading }) => !TASK_HEADING.test(heading) && !CHECKS_HEADING.test(heading));
  // Beside task headings, a box elsewhere is no task, but it still says what is wanted.
  const isProse = (token: Token): boolean =>
    token.type !== "space" && (headed.length > 0 || boxesIn([token]).length === 0);
  const prose = others.flatMap(({ heading, depth, tokens }) => [
    ...(depth === 1 ? [heading] : []),
    ...tokens.filter(isProse).map(({ raw }) => raw.trim()),
  ]);
  return {
    summary: prose.join("\n\n"),
    verify: checks.flatMap(({ tokens }) => tokens.flatMap(commandsIn)),
    items:
      headed.length > 0 ? headed.map(itemOfSection) : others.flatMap(({ tokens }) => boxesIn(tokens)).map(itemOfBox),
  };
}

function sectionsOf(tokens: readonly Token[]): Section[] {
  const sections: Section[] = [{ heading: "", depth: 0, tokens: [] }];
  for (const token of tokens) {
    const current = sections.at(-1) as Section;
    const heading = token.type === "heading" ? token.text.replaceAll("*", "").trim() : undefined;
    const isPartOfTask = token.type === "heading" && TASK_HEADING.test(current.heading) && token.depth > current.depth;
    if (token.type !== "heading" || isPartOfTask) current.tokens.push(token);
    else sections.push({ heading, depth: token.depth, tokens: [] });
  }
  return sections;
}

/** The outermost boxes, however deep in plain lists they are. */
function boxesIn(tokens: readonly Token[]): Tokens.ListItem[] {
  return tokens
    .flatMap((token) => (token.type === "list" ? (token as Tokens.List).items : []))
    .flatMap((item) => (item.task ? [item] : boxesIn(item.tokens)));
}

function itemOfBox(box: Tokens.ListItem): Item {
  const [title = "", ...rest] = box.text.trim().split("\n");
  return { title, details: rest.join("\n").trim(), acceptance: [], finished: Boolean(box.checked) };
}

function itemOfSection({ heading, tokens }: Section): Item {
  const boxes = boxesIn(tokens).map(itemOfBox);
  return {
    title: TASK_HEADING.exec(heading)?.[1] || heading,
    details: tokens
      .map(({ raw }) => raw)
      .join("")
      .trim(),
    acceptance: boxes.filter(({ finished }) => !finished).map(({ title }) => title),
    finished: boxes.length > 0 && boxes.every(({ finished }) => finished),
  };
}

function commandsIn(token: Token): string[] {
  if (token.type === "code")
    return (token as Tokens.Code).text
      .replaceAll("\\\n", " ")
      .split("\n")
      .map((line) => line.replace(/^\$ /, "").trim())
      .filter((line) => line && !line.startsWith("#"));
  if (token.type !== "list") return [];
  return (token as Tokens.List).items.map(({ text }) => /`([^`]+)`/.exec(text)?.[1] ?? text.trim());
}
