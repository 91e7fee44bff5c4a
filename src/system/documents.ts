import { fstatSync, readFileSync, statSync } from "node:fs";
import { getNodeValue, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { isPair, isScalar, parseDocument, visit, type YAMLMap } from "yaml";
import type { z } from "zod";
import { codeOf, KapiError, messageOf } from "../core/errors.ts";
import { LIMITS } from "../core/limits.ts";
import { conform, type UnknownKeys } from "../text/conform.ts";
import { someOf } from "../text/text.ts";

export const STDIN = "<stdin>";

/** A file that a person wrote. `kind` is what they would call it, such as "plan". */
export interface Source {
  kind: string;
  path: string;
}

export function badDocument(
  { kind, path }: Source,
  problem: string,
  next = "Correct the file and try again.",
): KapiError {
  return new KapiError(`bad_${kind.replaceAll(" ", "_")}`, `The ${kind} ${path} cannot be used: ${problem}.`, next);
}

/** Reads every file that a user writes. Whatever the editor did to the encoding and the line ends, the text is the same. */
export function readText(source: Source, maxBytes: number = LIMITS.documentBytes): string {
  try {
    const isStdin = source.path === STDIN;
    const stats = isStdin ? fstatSync(0) : statSync(source.path);
    if (stats.isDirectory()) throw badDocument(source, "it is a folder", "Name the file itself.");
    if (stats.isCharacterDevice())
      throw badDocument(
        source,
        isStdin ? "nothing is piped in" : "it is a device",
        "Pipe the text in, or name a file.",
      );
    const bytes = stats.size > maxBytes ? undefined : readFileSync(isStdin ? 0 : source.path);
    if (!bytes || bytes.length > maxBytes)
      throw badDocument(source, `it is over ${maxBytes / 2 ** 20} MB`, "Make it smaller.");
    return decode(source, bytes).replace(/\r{1,3}\n|\r/g, "\n");
  } catch (error) {
    if (error instanceof KapiError) throw error;
    throw badDocument(
      source,
      codeOf(error) === "ENOENT" ? "there is no such file" : messageOf(error),
      "Check the path.",
    );
  }
}

function decode(source: Source, bytes: Buffer): string {
  const [first, second] = bytes;
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  const encoding = little ? "utf-16le" : big ? "utf-16be" : "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text.replace(/^\ufeff+/, "");
  } catch {
    // Reported below. Guessing a legacy code page could change a path or a command without anyone noticing.
  }
  const line =
    bytes
      .toString("utf8")
      .split("\n")
      .findIndex((text) => /[\ufffd\0]/.test(text)) + 1;
  throw badDocument(source, `line ${line || 1} is not UTF-8 or UTF-16 text`, "Save it as UTF-8.");
}

/** JSON, with comments and trailing commas allowed, or YAML. */
export function parseData(source: Source, text: string): unknown {
  try {
    const isJson = /\.jsonc?$/i.test(source.path) || (!/\.ya?ml$/i.test(source.path) && /^\s*[{[]/.test(text));
    return plainData(isJson ? parseJson(text) : parseYaml(text));
  } catch (error) {
    const isTooDeep = error instanceof RangeError || codeOf(error) === "RESOURCE_EXHAUSTION";
    const problem = isTooDeep ? "it is nested too deeply" : messageOf(error).split("\n")[0];
    throw badDocument(source, (problem ?? "").replace(/:$/, ""));
  }
}

/** A copy as a tree of bounded depth and size. Through aliases, a small YAML file can be huge, or contain itself. */
function plainData(data: unknown): unknown {
  let room = 2 * LIMITS.documentBytes;
  const copy = (value: unknown, depth: number): unknown => {
    room -= typeof value === "string" ? value.length + 1 : 1;
    if (room < 0) throw new Error("its aliases repeat too much");
    if (typeof value !== "object" || value === null) return value;
    if (depth >= LIMITS.documentDepth) throw new RangeError();
    if (Array.isArray(value)) return value.map((item) => copy(item, depth + 1));
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [copy(key, depth), copy(item, depth + 1)]));
  };
  return copy(data, 0);
}

function parseYaml(text: string): unknown {
  // The library's own search for repeated keys takes quadratic time.
  const document = parseDocument(text, { merge: true, uniqueKeys: false, logLevel: "error" });
  if (document.errors[0]) throw document.errors[0];
  visit(document, {
    Map: (_, map) => refuseRepeatedKeys(map, text),
    // The id 1.10 is a name, and not the number 1.1.
    Scalar(_, scalar, path) {
      const key = path.findLast(isPair)?.key;
      const isName = isScalar(key) && /^(id|title|depends[_-]?on)$/i.test(String(key.value));
      if (isName && typeof scalar.value === "number") scalar.value = scalar.source;
    },
  });
  return document.toJS({ maxAliasCount: LIMITS.yamlAliases });
}

function refuseRepeatedKeys(map: YAMLMap, text: string): void {
  const seen = new Set<unknown>();
  for (const key of map.items.map((pair) => pair.key).filter(isScalar)) {
    if (seen.has(key.value))
      throw new Error(`${key.source} is given twice at ${positionIn(text, key.range?.[0] ?? 0)}`);
    seen.add(key.value);
  }
}

function parseJson(text: string): unknown {
  const errors: ParseError[] = [];
  // The library's `parse` would take a `__proto__` key for the object's prototype.
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (!error) return tree && getNodeValue(tree);
  const what = printParseErrorCode(error.error)
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
  throw new Error(`${what} at ${positionIn(text, error.offset)}`);
}

function positionIn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

export function validate<S extends z.ZodType>(
  source: Source,
  schema: S,
  data: unknown,
  unknownKeys: UnknownKeys,
): { value: z.infer<S>; ignored: string[] } {
  const result = conform(schema, data ?? {}, unknownKeys);
  if ("problems" in result) throw badDocument(source, someOf(result.problems, 3));
  return result;
}

export function readDocument<S extends z.ZodType>(
  source: Source,
  schema: S,
  unknownKeys: UnknownKeys,
): { value: z.infer<S>; ignored: string[] } {
  return validate(source, schema, parseData(source, readText(source)), unknownKeys);
}

export function splitFrontMatter(text: string): { head: string | undefined; body: string } {
  const match = /^\s*---[ \t]*\n((?:.*\n)*?)(?:---|\.\.\.)[ \t]*(?:\n|$)/.exec(text);
  return { head: match?.[1], body: text.slice(match?.[0].length ?? 0).trim() };
}
