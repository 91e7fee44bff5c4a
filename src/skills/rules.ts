/** What each part of the grade is out of. */
export const CATEGORIES = { disclosure: 30, ease: 25, usefulness: 20, conformance: 15, style: 10 } as const;

export type Category = keyof typeof CATEGORIES;

/** Advice costs points, and fails nothing. */
export type Severity = "error" | "warning" | "advice";

interface RuleSpec {
  severity: Severity;
  /** Taken once, however often the rule is broken. */
  cost: Partial<Record<Category, number>>;
  remedy: string;
}

const rule = (severity: Severity, cost: RuleSpec["cost"], remedy: string): RuleSpec => ({ severity, cost, remedy });

export const RULES = {
  unreadable: rule("error", CATEGORIES, "Save the file as UTF-8 text."),
  "front-matter": rule("error", { conformance: 15 }, "Start with YAML between two --- lines."),
  "missing-field": rule("error", { conformance: 8, ease: 15 }, "Give a name and a description."),
  "bad-field": rule("error", { conformance: 6 }, "Give each field a value of its kind and length."),
  "unknown-field": rule("warning", { conformance: 2 }, "Correct the field's name, or move it under metadata."),
  "unquoted-metadata": rule("warning", { conformance: 2 }, "Put the value in quotes."),
  name: rule("error", { conformance: 5 }, "Use one kebab-case name for the skill and its folder."),
  "no-trigger": rule("advice", { ease: 10 }, "Say in the description when to use it."),
  "empty-body": rule("error", { disclosure: 30, ease: 15, usefulness: 20 }, "Write the instructions."),
  "long-body": rule("warning", { disclosure: 15 }, "Move detail to references/, and link to it."),
  "no-structure": rule("advice", { ease: 6, usefulness: 6 }, "Set the work out under headings or as steps."),
  "no-example": rule("advice", { usefulness: 6 }, "Show a command, an input or a good result."),
  "no-evals": rule("advice", { usefulness: 5 }, "Add evals/evals.json, to measure whether it helps."),
  "dead-reference": rule("error", { disclosure: 12, usefulness: 4 }, "Add the file, or correct the path."),
  "missing-file": rule("warning", { disclosure: 8, usefulness: 4 }, "Add the file, or say whose it is."),
  "wrong-case": rule("warning", { disclosure: 8, usefulness: 4 }, "Write the name as the file has it."),
  "outside-reference": rule("advice", {}, "Copy the file into the skill if you share the skill alone."),
  "nested-reference": rule("warning", { disclosure: 8 }, "Link to every reference from SKILL.md."),
  "unused-reference": rule("advice", { disclosure: 4 }, "Say in SKILL.md when to read it, or delete it."),
  "no-contents": rule("warning", { disclosure: 5 }, "Start a long reference with a list of its contents."),
  "absolute-path": rule("warning", { ease: 6 }, "Give paths from the skill's folder or the project's root."),
  "script-syntax": rule("error", { usefulness: 12 }, "Correct the script."),
  "script-unchecked": rule("advice", {}, "Install the script's interpreter to have it parsed."),
  placeholder: rule("warning", { usefulness: 10, style: 5 }, "Write what the placeholder stands for."),
  "untagged-fence": rule("warning", { style: 5 }, "Name each code block's language."),
  "unscoped-shell": rule("warning", { conformance: 4 }, "Name the commands, as in Bash(git diff:*)."),
  "undeclared-tool": rule("warning", { ease: 6 }, "Declare the tool, or do without it."),
} satisfies Record<string, RuleSpec>;

export type Rule = keyof typeof RULES;

export interface Fault {
  rule: Rule;
  /** Relative to the skill's folder. */
  file: string;
  line: number;
  message: string;
}
