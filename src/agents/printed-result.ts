import { stripVTControlCharacters } from "node:util";
import { conform, fold, isRecord, jsonSchemaOf } from "../text/conform.ts";
import { someOf } from "../text/text.ts";
import type { AgentReply, AgentRequest } from "./adapter.ts";
import { type JsonObject, JsonScanner, objectsIn } from "./json-scanner.ts";
import { parseResult } from "./result-file.ts";

/** How far down a CLI's envelope is searched. */
const MAX_DEPTH = 12;
/** Where an envelope holds the result as an object. Elsewhere, an object is as likely a part of some printed file. */
const RESULT_KEY = /^(result|response|output|structured_?output)$/i;
/** Any result may have these, so they say nothing of whether an object is one. */
const NEUTRAL_KEYS = ["usage", "$schema"];
const ONLY_COPIED = 'it is a copy of JSON in the prompt. If it is your result, add a "note" key of your own to it';

/** Finds the last JSON object in an agent's output that fits the role's schema and is not text from the prompt. */
export class PrintedResult {
  readonly #request: Pick<AgentRequest, "prompt" | "expected">;
  readonly #keys: string[];
  readonly #required: string[];
  readonly #scanner = new JsonScanner((object) => this.#search(object, true, 0));
  #quoted: Set<string> | undefined;
  #found: JsonObject | undefined;
  /** Why the last object that was meant as a result is not one. */
  #problem: string | undefined;

  constructor(request: Pick<AgentRequest, "prompt" | "expected">) {
    const { properties = {}, required = [] } = jsonSchemaOf(request.expected.schema);
    this.#request = request;
    this.#keys = Object.keys(properties).map(fold);
    this.#required = required.map(fold);
  }

  add(line: string): void {
    this.#scanner.add(withoutColours(line));
  }

  outcome(): Pick<AgentReply, "result" | "failure"> {
    this.#scanner.flush();
    const outcome = this.#found ? parseResult(JSON.stringify(this.#found)) : this.#refusal();
    return outcome.failure && this.#request.expected.optional ? {} : outcome;
  }

  #refusal(): Pick<AgentReply, "failure"> {
    const message = `The last JSON object printed cannot be the result: ${this.#problem}.`;
    return this.#problem ? { failure: { kind: "malformed", message } } : {};
  }

  #search(value: unknown, mayBeResult: boolean, depth: number): void {
    if (depth > MAX_DEPTH) return;
    if (typeof value === "string") {
      for (const object of objectsIn(withoutColours(value))) this.#search(object, true, depth + 1);
    } else if (isRecord(value) && mayBeResult && this.#isMeantAsResult(value)) {
      // Not searched further: a refused review may quote an approval.
      this.#judge(value);
    } else if (typeof value === "object" && value !== null) {
      for (const [key, item] of Object.entries(value)) this.#search(item, RESULT_KEY.test(key), depth + 1);
    }
  }

  /** A schema with no required key accepts any object, so most of the object's keys must then be the schema's. */
  #isMeantAsResult(object: JsonObject): boolean {
    const keys = Object.keys(object)
      .map(fold)
      .filter((key) => !NEUTRAL_KEYS.includes(key));
    const known = keys.filter((key) => this.#keys.includes(key));
    const hasRequired = this.#required.length > 0 && this.#required.every((key) => known.includes(key));
    return hasRequired || known.length * 2 > keys.length;
  }

  #judge(object: JsonObject): void {
    const read = conform(this.#request.expected.schema, object, "drop");
    this.#quoted ??= quotedIn(this.#request.prompt);
    const isQuoted = this.#quoted.has(canonical(object));
    if ("problems" in read) this.#problem = isQuoted ? this.#problem : someOf(read.problems);
    else if (isQuoted) this.#problem = ONLY_COPIED;
    else if (keepsAValue(object, read.value)) this.#found = object;
  }
}

/** A lenient schema drops what it does not understand, which leaves nothing of `{"status": "ok"}`. */
function keepsAValue(given: JsonObject, read: unknown): boolean {
  const keys = Object.keys(given).map(fold);
  return Object.entries(read as JsonObject).some(([key, value]) => value !== undefined && keys.includes(fold(key)));
}

function withoutColours(text: string): string {
  return text.includes("\x1b") ? stripVTControlCharacters(text) : text;
}

/** Every object in the prompt, at any depth, also in a diff or a quotation. */
function quotedIn(prompt: string): Set<string> {
  const quoted = new Set<string>();
  function collect(value: unknown, strings: number): void {
    if (typeof value === "string" && strings < MAX_DEPTH) collect(objectsIn(withoutColours(value)), strings + 1);
    if (isRecord(value)) quoted.add(canonical(value));
    if (typeof value === "object" && value !== null) for (const item of Object.values(value)) collect(item, strings);
  }
  collect([prompt, prompt.replace(/^[-+>]/gm, "")], 0);
  return quoted;
}

/** The same for any indentation and any order of keys. */
function canonical(object: JsonObject): string {
  return JSON.stringify(object, (_, value: unknown) =>
    isRecord(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value,
  );
}
