// OpenAI's API takes only a strict schema: every key required, and no others allowed. So an optional key travels as a
// nullable one, and a map as a list of entries.
import type { z } from "zod";
import { isRecord } from "../text/conform.ts";

type Shape = z.core.JSONSchema.JSONSchema;

/** Providers differ on which of these they accept, so the model reads them in the description. */
const HINTS = ["default", "minimum", "exclusiveMinimum", "maximum", "minItems", "maxItems", "maxLength", "pattern"];

export function strictSchema(schema: object, optional = false): Shape {
  const shape = schema as Shape;
  const own = branchesOf(shape);
  const branches = own.map(strictBranch);
  if (optional && !own.some(({ type }) => type === "null")) branches.push({ type: "null" });
  const description = [shape.description, ...(shape.anyOf ? [shape, ...own] : [shape]).flatMap(hintsOf)]
    .filter(Boolean)
    .join(" ");
  return { ...(branches.length === 1 ? branches[0] : { anyOf: branches }), ...(description && { description }) };
}

/** Turns an answer to `strictSchema(schema)` into one to `schema`. What fits neither is left for validation to report. */
export function fromStrict(value: unknown, schema: object): unknown {
  const shape = branchesOf(schema as Shape).find((branch) => hasFormOf(value, branch));
  if (!shape) return value;
  if (shape.type === "array") return (value as unknown[]).map((item) => fromStrict(item, itemsOf(shape)));
  const values = mapValuesOf(shape);
  if (values)
    return Object.fromEntries((value as Entry[]).map((entry) => [entry.key, fromStrict(entry.value, values)]));
  const given = Object.entries(value as object).filter(([key, item]) => item !== null || shape.required?.includes(key));
  return Object.fromEntries(
    given.map(([key, item]) => [key, fromStrict(item, (shape.properties?.[key] ?? {}) as Shape)]),
  );
}

interface Entry {
  key: string;
  value: unknown;
}

function strictBranch(shape: Shape): Shape {
  const { type, properties = {}, required = [] } = shape;
  const values = mapValuesOf(shape);
  if (values) {
    const entry = { type, properties: { key: { type: "string" }, value: values }, required: ["key", "value"] };
    return { type: "array", items: strictSchema(entry) };
  }
  if (type === "array") return { type, items: strictSchema(itemsOf(shape)) };
  if (type === "object") {
    const strict = Object.entries(properties).map(([key, item]) => [
      key,
      strictSchema(item as Shape, !required.includes(key)),
    ]);
    return {
      type,
      properties: Object.fromEntries(strict),
      required: Object.keys(properties),
      additionalProperties: false,
    };
  }
  const choices = shape.const === undefined ? shape.enum : [shape.const];
  return { type, ...(choices && { enum: choices }) };
}

function hintsOf(shape: Shape): string[] {
  const telling = (key: string): boolean => key in shape && Math.abs(Number(shape[key])) !== Number.MAX_SAFE_INTEGER;
  return HINTS.filter(telling).map((key) => `(${key}: ${JSON.stringify(shape[key])})`);
}

/** Whether `value` is the strict form of this list, map or object. */
function hasFormOf(value: unknown, shape: Shape): boolean {
  if (mapValuesOf(shape)) return Array.isArray(value) && value.every(isEntry);
  return shape.type === "array" ? Array.isArray(value) : shape.type === "object" && isRecord(value);
}

function isEntry(item: unknown): item is Entry {
  return isRecord(item) && typeof item.key === "string" && "value" in item;
}

function branchesOf(shape: Shape): Shape[] {
  return shape.anyOf?.flatMap(branchesOf) ?? [shape.type].flat().map((type) => ({ ...shape, type }));
}

function itemsOf({ items = {} }: Shape): Shape {
  return items as Shape;
}

function mapValuesOf({ properties, additionalProperties }: Shape): Shape | undefined {
  return !properties && isRecord(additionalProperties) ? additionalProperties : undefined;
}
