import * as z from "zod";
import { LIMITS } from "../core/limits.ts";

type Shape = z.core.JSONSchema.JSONSchema;

/** What to do with a key that the schema does not have. A likely typo is refused unless all are dropped. */
export type UnknownKeys = "refuse" | "report" | "drop";

export type Conformed<T> = { value: T; ignored: string[] } | { problems: string[] };

const shapes = new WeakMap<z.ZodType, Shape>();

export function jsonSchemaOf(schema: z.ZodType): Shape {
  const shape = shapes.get(schema) ?? z.toJSONSchema(schema, { io: "input" });
  shapes.set(schema, shape);
  return shape;
}

/**
 * Validates what a person or a model wrote, forgiving what has only one meaning: the letter case of keys and choices,
 * `depends_on` for `dependsOn`, `"3"` for `3`, one item for a list of one, and null for "not given".
 */
export function conform<S extends z.ZodType>(schema: S, input: unknown, policy: UnknownKeys): Conformed<z.infer<S>> {
  const reader = new Reader(policy);
  const parsed = schema.safeParse(reader.read(input, jsonSchemaOf(schema), []), { error: explain });
  const issues = parsed.error?.issues.map(({ path, message }) => `${placeOf(path)} ${message}`) ?? [];
  const problems = [...reader.problems, ...issues];
  return parsed.success && problems.length === 0 ? { value: parsed.data, ignored: reader.ignored } : { problems };
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  const given = describe(issue.input);
  const unit = issue.origin === "array" ? " items" : issue.origin === "string" ? " characters" : "";
  switch (issue.code) {
    case "invalid_type":
      return given === undefined ? "is missing" : `must be of type ${issue.expected}, not ${given}`;
    case "invalid_value":
      return `must be ${issue.values.join(" or ")}${given ? `, not ${given}` : ""}`;
    case "too_small":
      return unit && issue.minimum === 1
        ? "is empty"
        : `must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}${unit}`;
    case "too_big":
      return `must be at most ${issue.maximum}${unit}`;
    default:
      return "is not valid";
  }
}

function describe(value: unknown): string | undefined {
  return Array.isArray(value) ? "a list" : isRecord(value) ? "an object" : JSON.stringify(value)?.slice(0, 40);
}

function placeOf(path: readonly PropertyKey[]): string {
  const place = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`)).join("");
  return place.replace(/^\./, "") || "the content";
}

export function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

class Reader {
  readonly problems: string[] = [];
  readonly ignored: string[] = [];
  readonly #policy: UnknownKeys;

  constructor(policy: UnknownKeys) {
    this.#policy = policy;
  }

  read(value: unknown, shape: Shape, path: PropertyKey[]): unknown {
    if (path.length > LIMITS.documentDepth) return undefined;
    if (value === null || value === undefined) return value === null && allowsNull(shape) ? null : undefined;
    if (shape.anyOf) return this.read(value, branchFor(value, shape.anyOf), path);
    if (shape.type === "object") return isRecord(value) ? this.#object(value, shape, path) : value;
    if (shape.type !== "array") return scalar(value, shape);
    // One string is not a list of words: `"command": "node agent.mjs"` would need a shell to split it.
    if (!Array.isArray(value) && (typeof value === "object" || ["command", "acp"].includes(String(path.at(-1)))))
      return value;
    return [value].flat().map((item, index) => this.read(item, (shape.items ?? {}) as Shape, [...path, index]));
  }

  #object(value: Record<string, unknown>, shape: Shape, path: PropertyKey[]): unknown {
    const known = Object.keys(shape.properties ?? {});
    const result = new Map<string, unknown>();
    for (const [given, item] of Object.entries(value)) {
      const key = known.find((name) => fold(name) === fold(given)) ?? given;
      const itemShape = known.includes(key) ? shape.properties?.[key] : shape.additionalProperties;
      if (!itemShape) this.#unknown(given, known, path);
      else if (result.has(key)) this.problems.push(`${placeOf([...path, key])} is given twice`);
      else result.set(key, this.read(item, itemShape as Shape, [...path, key]));
    }
    return Object.fromEntries([...result].filter(([, item]) => item !== undefined));
  }

  #unknown(key: string, known: readonly string[], path: PropertyKey[]): void {
    if (this.#policy === "drop" || key === "$schema") return;
    const place = placeOf([...path, key]);
    const meant = known.find((name) => isNear(fold(name), fold(key)));
    if (meant) this.problems.push(`${place} is not a known key (did you mean ${meant}?)`);
    else if (this.#policy === "refuse") this.problems.push(`${place} is not a known key (known: ${known.join(", ")})`);
    else this.ignored.push(place);
  }
}

function typesOf(shape: Shape): unknown[] {
  return shape.anyOf?.flatMap(typesOf) ?? [shape.type].flat();
}

function allowsNull(shape: Shape): boolean {
  return typesOf(shape).some((type) => type === "null" || type === undefined);
}

function branchFor(value: unknown, branches: readonly Shape[]): Shape {
  const kind = (item: unknown): string => (Array.isArray(item) ? "array" : typeof item);
  const fits = (branch: Shape): boolean => {
    const read = scalar(value, branch);
    if (branch.pattern && typeof read === "string" && !new RegExp(branch.pattern).test(read)) return false;
    const choices = branch.enum ?? (branch.const === undefined ? undefined : [branch.const]);
    return choices ? choices.includes(read as string) : kind(read) === String(branch.type).replace("integer", "number");
  };
  return branches.find((branch) => branch.type === kind(value) && fits(branch)) ?? branches.find(fits) ?? {};
}

function scalar(value: unknown, shape: Shape): unknown {
  const types = typesOf(shape);
  if (types.includes(typeof value) && types.length > 1) return value;
  if (typeof value !== "string") return types.includes("string") && typeof value !== "object" ? String(value) : value;
  const word = value.trim().toLowerCase();
  if (types.includes("number") || types.includes("integer"))
    return /^-?\d+(\.\d+)?(e[-+]?\d+)?$/.test(word) ? Number(word) : value;
  if (types.includes("boolean"))
    return /^(true|yes|on|false|no|off)$/.test(word) ? /^(true|yes|on)$/.test(word) : value;
  return (shape.enum ?? [shape.const]).find((choice) => choice === word) ?? value;
}

/** Whether one typo, or a different suffix, turns `known` into `given`. */
function isNear(known: string, given: string): boolean {
  let start = 0;
  while (start < known.length && known[start] === given[start]) start++;
  let end = 0;
  while (end < Math.min(known.length, given.length) - start && known.at(-1 - end) === given.at(-1 - end)) end++;
  const differing = Math.max(known.length, given.length) - start - end;
  return start >= 6 || (known.length > 3 && differing <= (known.length === given.length ? 2 : 1));
}
