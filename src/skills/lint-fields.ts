import { LIMITS } from "../core/limits.ts";
import { toolName } from "../core/tools.ts";
import { compatibilityFaults, type FieldFault, metadataFaults, nameProblem } from "./lint-specification.ts";
import { lineOfField, matches, type Page } from "./page.ts";
import type { Fault } from "./rules.ts";
import { type Kind, runSettingsOf, textField, toolList } from "./skill.ts";

const SHARED = ["name", "description", "model", "tools", "metadata", "version", "author", "tags", "hooks", "effort"];

const FORMS = {
  skill: {
    description: [1, 1024],
    known: [
      ...[...SHARED, "license", "compatibility", "allowed-tools", "argument-hint", "user-invocable"],
      ...["disable-model-invocation", "risk_level", "status", "max_iterations", "context", "agent", "when_to_use"],
    ],
  },
  agent: {
    description: [20, 200],
    known: [...SHARED, "disallowedTools", "maxTurns", "skills", "color", "permissionMode"],
  },
} as const;

const SAYS_WHEN =
  /\b(when(ever)?|use[ds]? (it |this )?(for|as|to|before|after|on|in|if)|trigger)|[时時当當]|用于|适用/i;
const SHELL_LANGUAGE = /^(bash|sh|shell|zsh|console)\b/;
const NAMED_TOOL = /\b(Bash|Read|Write|Edit|Grep|Glob|WebFetch|WebSearch|Task)[`*]* tool\b/g;

/** `expected` is the name that the folder, or an agent's file, gives it. */
export function lintFields(page: Page, kind: Kind, expected: string): Fault[] {
  const { file, head, fault } = page;
  if (!head)
    return [{ rule: "front-matter", file, line: 1, message: "There is no front matter, or it is not closed." }];
  const found = [...name(page, kind, expected), ...description(page, kind), ...others(page, kind)];
  if (kind === "skill") found.push(...compatibilityFaults(page.fields), ...metadataFaults(page.fields));
  return [
    ...(fault ? [{ rule: "front-matter" as const, file, line: fault.line, message: `${fault.message}.` }] : []),
    ...found.map(([rule, field, message]) => ({ rule, file, line: lineOfField(page, field), message })),
    ...undeclaredTools(page),
  ];
}

function* name({ fields }: Page, kind: Kind, expected: string): Generator<FieldFault> {
  const name = textField(fields.name);
  const problem = nameProblem(name);
  if (!name) yield ["missing-field", "name", "There is no name."];
  else if ([...name].length > LIMITS.skillNameChars)
    yield ["bad-field", "name", `The name is over ${LIMITS.skillNameChars} characters.`];
  else if (problem) yield ["name", "name", `The name "${name}" ${problem}.`];
  else if (kind === "skill" && name.normalize("NFKC") !== expected.normalize("NFKC"))
    yield ["name", "name", `The name is ${name}, but the folder is ${expected}.`];
}

function* description({ fields }: Page, kind: Kind): Generator<FieldFault> {
  const text = textField(fields.description);
  const { length } = [...text];
  const [least, most] = FORMS[kind].description;
  if (!text) yield ["missing-field", "description", "There is no description."];
  else if (typeof fields.description !== "string") yield ["bad-field", "description", "The description is not text."];
  else if (length < least || length > most)
    yield ["bad-field", "description", `The description has ${length} characters, and must have ${least} to ${most}.`];
  else if (!SAYS_WHEN.test(text) && !fields.when_to_use)
    yield ["no-trigger", "description", "The description does not say when to use it."];
}

function* others({ fields }: Page, kind: Kind): Generator<FieldFault> {
  const known: readonly string[] = FORMS[kind].known;
  for (const [field, value] of Object.entries(fields)) {
    if (kind === "agent" && field === "allowed-tools")
      yield ["bad-field", field, "An agent file takes tools, not allowed-tools."];
    else if (!known.includes(field)) yield ["unknown-field", field, `${field} is not a known field.`];
    else if (/^max/.test(field) && !runSettingsOf({ max_iterations: value }).maxIterations)
      yield ["bad-field", field, `${field} must be a whole number above 0.`];
    else if (field === "allowed-tools" && toolList(value).some((tool) => /^bash(\([*:]*\))?$/i.test(tool)))
      yield ["unscoped-shell", field, "It allows every shell command."];
  }
}

/** With no list, every tool is allowed. */
function undeclaredTools({ file, fields, prose, fences }: Page): Fault[] {
  const declared = toolList([fields["allowed-tools"] ?? [], fields.tools ?? []].flat()).map(toolName);
  if (declared.length === 0 || declared.includes("*")) return [];
  const shell = fences.filter(({ text }) => SHELL_LANGUAGE.test(text)).map(({ line }) => ({ line, text: "Bash" }));
  return [...matches(prose, NAMED_TOOL), ...shell.slice(0, 1)]
    .filter(({ text }) => !declared.includes(toolName(text)))
    .map(({ line, text }) => ({ rule: "undeclared-tool", file, line, message: `${text} is used, but not declared.` }));
}
