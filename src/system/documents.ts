import { fstatSync, readFileSync, statSync } from "node:fs";
import { type ParseError, parse as parseJsonc, printParseErrorCode } from "jsonc-parser";
import { isPair, isScalar, parseDocument, visit } from "yaml";
import type { z } from "zod";
import { conform, type UnknownKeys } from "../domain/conform.ts";
import { codeOf, KapiError, messageOf } from "../domain/errors.ts";
import { LIMITS } from "../domain/limits.ts";
import { someOf } from "../domain/text.ts";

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

/** The one reader of people's files. Whatever the editor did to the encoding and the line ends, the text is the same. */
export function readText(source: Source, maxBytes: number = LIMITS.documentBytes): string {
  try {
    const isStdin = source.path === STDIN;
    const stats = isStdin ? fstatSync(0) : statSync(source.path);
    if (stats.isDirectory()) throw badDocument(source, "it is a folder", "Name the file itself.");
    const bytes =
      stats.size > maxBytes || stats.isCharacterDevice() ? undefined : readFileSync(isStdin ? 0 : source.path);
    if (!bytes || bytes.length > maxBytes)
      throw badDocument(source, `it is over ${maxBytes / 2 ** 20} MB`, "Make it smaller.");
    return decode(source, bytes).replace(/\r+\n|\r/g, "\n");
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
    return isJson ? parseJson(text) : parseYaml(text);
  } catch (error) {
    const problem = error instanceof RangeError ? "it is nested too deeply" : messageOf(error).split("\n")[0];
    throw badDocument(source, (problem ?? "").replace(/:$/, ""));
  }
}

function parseYaml(text: string): unknown {
  const document = parseDocument(text, { merge: true, logLevel: "error" });
  if (document.errors[0]) throw document.errors[0];
  visit(document, {
    // The id 1.10 is a name, and not the number 1.1.
    Scalar(_, scalar, path) {
      const key = path.findLast(isPair)?.key;
      const isName = isScalar(key) && /^(id|title|depends[_-]?on)$/i.test(String(key.value));
      if (isName && typeof scalar.value === "number") scalar.value = scalar.source;
    },
  });
  return document.toJS();
}

function parseJson(text: string): unknown {
  const errors: ParseError[] = [];
  const value: unknown = parseJsonc(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [error] = errors;
  if (!error) return value;
  const lines = text.slice(0, error.offset).split("\n");
  const what = printParseErrorCode(error.error)
    .replace(/\B[A-Z]/g, " $&")
    .toLowerCase();
  throw new Error(`${what} at line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`);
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
