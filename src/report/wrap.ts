import wrapAnsi from "wrap-ansi";
import { withoutColour } from "../text/text.ts";

const COLOUR = String.raw`(?:\x1b\[[0-9;]*m)`;
/** Prose also speaks of git and of node, so those count only before what they take. */
const PROGRAM = [
  "kapi|gh|npm|npx|cd|tmux|docker|sudo|ssh|curl|rm|chmod",
  "git(?= (?:-|(?:add|branch|checkout|commit|config|diff|fetch|init|lfs|log|merge|pull|push|rebase|remote|reset|restore|show|stash|status|submodule|switch|worktree)\\b))",
  "node(?= (?:-|\\S+\\.[cm]?[jt]s))",
  "export(?= \\w+=)",
].join("|");
const ARGUMENT = String.raw`(?:'[^']*'|"[^"]*"|\\.|[^\s'"\\]|['"\\])+`;
/** A comma or a full stop after a word ends a command that stands in a sentence. */
const COMMAND = String.raw`(?<=^|[\s(]|${COLOUR})(?:${PROGRAM})(?:(?<![\w"'>][,.]) ${ARGUMENT})+`;
/** An absolute path in which a folder's name has spaces. */
const PATH = String.raw`(?<=^|\s)/\S+(?:(?: [^\s/]+){0,2} [^\s/]+/\S*)+`;
/** What a person may paste: a code span, text that is painted as code, a command or a path. */
const UNBREAKABLE = new RegExp(String.raw`\`[^\`]+\`|\x1b\[36m.*?\x1b\[0m|${COMMAND}|${PATH}`, "g");
/** Stands in for a space at which no line may end. It is a private-use character, one column wide. */
const JOINER = "\ue000";

/** What a line's continuation is indented past: a table's earlier columns, or else its indent and list marker. */
const COLUMNS = /^.*\S {2,}(?=\S)/;
const MARKER = new RegExp(String.raw`^(?:${COLOUR}| )*(?:(?:[-*·✓✗!]|\d+\.)${COLOUR}* )?`);

/** Wraps prose at words. Commands, code blocks and diffs stay as they are, and the terminal folds those that are too long. */
export function wrapProse(text: string, width: number): string {
  let fence: string | undefined;
  let inDiff = false;
  return text
    .split("\n")
    .map((line) => {
      const plain = withoutColour(line);
      const ticks = /^\s*(`{3,})[^`]*$/.exec(plain)?.[1];
      inDiff = /^(diff --git |@@ )/.test(plain) || (inDiff && plain !== "");
      if (ticks && !inDiff) fence = fence === undefined ? ticks : ticks.startsWith(fence) ? undefined : fence;
      return fence || inDiff ? line : wrapLine(line, width);
    })
    .join("\n");
}

function wrapLine(line: string, width: number): string {
  const plain = withoutColour(line);
  // wrap-ansi would rewrite tabs and normalise Unicode, which could change a path.
  if (plain.includes("\t") || plain.includes(JOINER) || plain !== plain.normalize()) return line;
  // No character is wider than two columns.
  if (plain.length * (/^[ -~]*$/.test(plain) ? 1 : 2) <= width) return line;
  const joined = line.replace(UNBREAKABLE, (command) => command.replaceAll(" ", JOINER));
  const columns = COLUMNS.exec(joined)?.[0];
  const head = columns && withoutColour(columns).length < width * 0.75 ? columns : (MARKER.exec(joined)?.[0] ?? "");
  const indent = withoutColour(head).length;
  if (indent >= width) return line;
  const body = wrapAnsi(joined.slice(head.length), width - indent);
  return `${head}${body.replaceAll("\n", `\n${" ".repeat(indent)}`)}`.replaceAll(JOINER, " ");
}
