import { stringify } from "yaml";
import { blocks, section } from "../text/markdown.ts";
import type { Kind } from "./skill.ts";

export interface Draft {
  description: string;
  body: string;
}

export function templateFor(name: string, description = "TODO: say what it does, and when to use it."): Draft {
  const body = blocks(
    `# ${name}`,
    "TODO: say what a good result is, and why it matters.",
    section("Steps", "1. TODO: give the steps that a capable stranger would not think of."),
    section("Example", "```text\nA real input, and a good answer to it.\n```"),
    section("How it goes wrong", "- TODO: name the mistakes that you have seen."),
  );
  return { description, body };
}

export function renderDraft(name: string, { description, body }: Draft): string {
  return `---\n${stringify({ name, description }, { lineWidth: 0 })}---\n\n${body.trim()}\n`;
}

export function evalsTemplate(name: string): object {
  const prompt = "TODO: a request that an agent gets wrong without the skill.";
  return { skill_name: name, evals: [{ id: 1, prompt, assertions: ["TODO: what a good answer does."] }] };
}

export function draftingBrief(kind: Kind, name: string, purpose: string): string {
  const form =
    kind === "skill"
      ? `a skill named ${name}. Its description has at most 1,024 characters, and its body under 500 lines.`
      : `the system prompt of an agent named ${name}. Its description has 20 to 200 characters, and its body under 300 lines.`;
  return blocks(
    section("What is wanted", purpose),
    section(
      "How to write it",
      `Write ${form} The description says what it does, and when to use it.`,
      "The reader is capable: give only what it would not know, with the reason for each rule. Set out the steps, one real example, and the usual mistakes. Name each code block's language. Refer to no other file, and leave no placeholder.",
    ),
  );
}
