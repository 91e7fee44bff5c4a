import { stringify } from "yaml";
import { nameProblem } from "./lint-specification.ts";
import { lineOfField, type Page } from "./page.ts";
import { type Kind, textField } from "./skill.ts";

/** Fixes the faults that have only one possible fix. Every other line stays as it was. */
export function applyFixes(page: Page, owner?: { kind: Kind; name: string }): string {
  const lines = new Map(page.lines.map(({ line, text }) => [line, text]));
  const edit = (line: number, change: (text: string) => string): unknown =>
    lines.set(line, change(lines.get(line) ?? ""));
  const { fields, fault, head = [], fences } = page;

  for (const { line } of fences.filter(({ text }) => !text))
    edit(line, (text) => text.replace(/(```+|~~~+)\s*$/, "$1text"));
  for (const { line } of owner && fault ? head : []) edit(line, (text) => quoted(text, page));
  if (owner?.kind === "agent" && "allowed-tools" in fields && !("tools" in fields))
    edit(lineOfField(page, "allowed-tools"), (text) => text.replace(/^allowed-/, ""));
  if (owner?.kind === "skill" && page.head && !nameProblem(owner.name) && textField(fields.name) !== owner.name) {
    const name = field("name", owner.name);
    if ("name" in fields) edit(lineOfField(page, "name"), (text) => text.replace(/^name:\s*[^\s>|].*/, name));
    else if (head[0]) edit(head[0].line, (text) => `${name}\n${text}`);
  }
  return `${[...lines.values()].join("\n")}\n`;
}

/** A value that was read as the bare text of its line, written so that YAML reads the same. */
function quoted(line: string, { fields }: Page): string {
  const [, key = "", value] = /^([\w-]+):\s*(.*\S)/.exec(line) ?? [];
  return value !== undefined && fields[key] === value ? field(key, value) : line;
}

function field(key: string, value: string): string {
  return stringify({ [key]: value }, { lineWidth: 0 }).trimEnd();
}
