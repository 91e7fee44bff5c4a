type Block = string | false | null | undefined;

/** Paragraphs, leaving out the empty ones. */
export function blocks(...parts: Block[]): string {
  return parts.filter(Boolean).join("\n\n");
}

export function page(title: string, ...parts: Block[]): string {
  return `${blocks(`# ${title}`, ...parts)}\n`;
}

/** A heading and its body, or nothing when there is no body. */
export function section(title: string, ...parts: Block[]): string {
  const body = blocks(...parts);
  return body && `## ${title}\n\n${body}`;
}

/** Someone else's Markdown, with its headings put `levels` further down, so that it fits under one of Kapi's. */
export function demoted(text: string, levels = 1): string {
  return text.replace(/^#/gm, "#".repeat(levels + 1));
}

export function bullets(items: readonly Block[]): string {
  return items.flatMap((item) => (item ? [`- ${item.replaceAll("\n", "\n  ")}`] : [])).join("\n");
}

/** The first line of each bullet in the sections of this title. */
export function bulletsUnder(markdown: string, title: string): string[] {
  return markdown
    .split(/^## /m)
    .filter((part) => part.startsWith(`${title}\n`))
    .flatMap((part) => [...part.matchAll(/^[-*] (.+)/gm)].map(([, item = ""]) => item));
}

function fenceFor(text: string, least: number): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0);
  return "`".repeat(Math.max(least, longest + 1));
}

export function code(text: string): string {
  const fence = fenceFor(text, 1);
  return fence.length > 1 ? `${fence} ${text} ${fence}` : `${fence}${text}${fence}`;
}

/** A code block that its content cannot close. */
export function fenced(text: string, language = "text"): string {
  const fence = fenceFor(text, 3);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}

export function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return "";
  const row = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|").replaceAll("\n", " ")).join(" | ")} |`;
  return [header, header.map(() => "---"), ...rows].map(row).join("\n");
}
