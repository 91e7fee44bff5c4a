import { LIMITS } from "../core/limits.ts";
import { isRecord } from "../text/conform.ts";
import { someOf } from "../text/text.ts";
import type { Rule } from "./rules.ts";
import type { Fields } from "./skill.ts";

export type FieldFault = [rule: Rule, field: string, message: string];

const COMPATIBILITY_CHARS = 500;

/** Why the Agent Skills specification forbids a name. Like its reference validator, this takes letters of any script. */
export function nameProblem(given: string): string | undefined {
  const name = given.normalize("NFKC");
  if (!name || [...name].length > LIMITS.skillNameChars) return `must have 1 to ${LIMITS.skillNameChars} characters`;
  if (name !== name.toLowerCase() || /[^\p{L}\p{N}-]/u.test(name))
    return "may have only lowercase letters, digits and hyphens";
  return /^-|--|-$/.test(name) ? "may not start or end with a hyphen, or have two in a row" : undefined;
}

export function* compatibilityFaults({ compatibility: value }: Fields): Generator<FieldFault> {
  if (value === undefined) return;
  const { length } = [...String(value ?? "").trim()];
  if (isCollection(value)) yield ["bad-field", "compatibility", "compatibility must be text, not a list or a mapping."];
  else if (length < 1 || length > COMPATIBILITY_CHARS)
    yield [
      "bad-field",
      "compatibility",
      `compatibility has ${length} characters, and must have 1 to ${COMPATIBILITY_CHARS}.`,
    ];
}

export function* metadataFaults({ metadata }: Fields): Generator<FieldFault> {
  if (metadata === undefined || metadata === null) return;
  if (!isRecord(metadata)) {
    yield ["bad-field", "metadata", "metadata must be a mapping of names to text."];
    return;
  }
  const notText = Object.keys(metadata).filter((key) => typeof metadata[key] !== "string");
  const nested = notText.filter((key) => isCollection(metadata[key]));
  const bare = notText.filter((key) => !nested.includes(key));
  if (nested.length > 0)
    yield ["bad-field", "metadata", `A value in metadata must be text, not a list or a mapping: ${someOf(nested)}.`];
  // The reference validator reads `version: 1.0` as text, and other YAML parsers as the number 1.
  if (bare.length > 0)
    yield ["unquoted-metadata", "metadata", `A value in metadata is text only if it is quoted: ${someOf(bare)}.`];
}

function isCollection(value: unknown): boolean {
  return Array.isArray(value) || isRecord(value);
}
