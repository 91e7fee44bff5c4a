import { blocks, fenced, section } from "../text/markdown.ts";
import { unique } from "../text/text.ts";

const MOST_LINES = 60;

/** A screen's lines, under the heading that each follows. */
function linesByHeading(screen: string): Map<string, string[]> {
  let lines: string[] = [];
  const parts = new Map([["", lines]]);
  for (const line of screen.split("\n").slice(1)) {
    if (/^#{2,3} /.test(line)) {
      lines = parts.get(line) ?? [];
      parts.set(line, lines);
    } else if (line.trim()) lines.push(line);
  }
  return parts;
}

/** The lines that differ between two approval screens, each under its heading, marked as in a diff. */
export function screenChanges(before: string, after: string): string[] {
  const [old, now] = [linesByHeading(before), linesByHeading(after)];
  return unique([...now.keys(), ...old.keys()]).flatMap((heading) => {
    const [was, is] = [old.get(heading), now.get(heading)];
    const name = heading.replace(/^#+ /, "");
    if (!is) return `- ${name}`;
    const only = (lines: readonly string[], other: readonly string[], mark: string): string[] =>
      lines.filter((line) => !other.includes(line)).map((line) => `${mark}   ${line.replace(/^- /, "")}`);
    const changed = [...only(was ?? [], is, "-"), ...only(is, was ?? [], "+")];
    if (!was) return [`+ ${name}`, ...changed];
    return changed.length > 0 && name ? [`  ${name}`, ...changed] : changed;
  });
}

/** The screen, with what changed since an earlier one right below its title. */
export function withChangesSince(when: string, earlier: string, screen: string): string {
  const changes = screenChanges(earlier, screen);
  const rest = changes.length - MOST_LINES;
  const summary = section(
    `Changed since ${when}`,
    changes.length > 0 ? fenced(changes.slice(0, MOST_LINES).join("\n"), "diff") : "Nothing that this screen shows.",
    rest > 0 && `And ${rest} more lines.`,
  );
  const [title = "", ...body] = screen.split("\n\n");
  return blocks(title, summary, "## In full", ...body);
}
