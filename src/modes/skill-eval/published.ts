import { fold, isRecord } from "../../text/conform.ts";

type Entries = Record<string, unknown>;

/** The names that published files use for a key of Kapi's, folded. Kapi's own comes first. */
const CASE_LISTS = ["evals", "cases", "testcases", "tests"];
const PROMPTS = ["prompt", "query", "question", "task"];
const ANSWERS = ["expectedoutput", "groundtruth"];
const CHECK_LISTS = ["assertions", "expectations", "expectedbehavior", "expectedbehaviors", "expectedbehaviour"];
const SENTENCES = ["text", "description", "assertion", "expectation", "criterion", "statement", "check"];
/** What an assertion of another tool looks for, and where. */
const DETAILS = ["value", "values", "expected", "pattern", "contentpattern", "phrase", "path", "glob", "min", "max"];
/** Checks of other tools, such as `expected_skill`, which are no typos of `expected_output`. */
const FOREIGN_CHECK = /^expected(?!o|behaviou?rs?$)/;
const OWN_CHECKS = ["command", "contains", "tool"];

/**
 * An evals.json as other tools write it, in the shape of `evalsSchema`, and the keys that were left out.
 * What fits no known form stays, for the schema to refuse.
 */
export function fromPublished(data: unknown): { file: unknown; ignored: string[] } {
  const isOneCase = isRecord(data) && keysAmong(data, PROMPTS).length > 0 && keysAmong(data, CASE_LISTS).length === 0;
  const file = Array.isArray(data) || isOneCase ? { evals: [data].flat() } : data;
  const [key = ""] = isRecord(file) ? keysAmong(file, CASE_LISTS) : [];
  if (!isRecord(file) || !Array.isArray(file[key])) return { file, ignored: [] };
  const cases: unknown[] = file[key];
  const ignored = cases
    .filter(isRecord)
    .flatMap(Object.keys)
    .filter((key) => FOREIGN_CHECK.test(fold(key)));
  const evals = cases.map((item, place) => (isRecord(item) ? readCase(without(item, ignored), place) : item));
  return { file: { ...without(file, [key]), evals }, ignored };
}

function readCase(item: Entries, place: number): Entries {
  const [prompt = "prompt"] = keysAmong(item, PROMPTS);
  const lists = keysAmong(item, CHECK_LISTS);
  // Some files give the same sentences under two keys.
  const assertions = [...new Set(lists.flatMap((key) => item[key] ?? []).map(readAssertion))];
  // A description stands in for the expected output only where nothing else says what to check.
  const isBare = assertions.length === 0 && !Object.keys(item).some((key) => /^(required|forbidden)/i.test(key));
  const [answer = "expected_output"] = keysAmong(item, isBare ? [...ANSWERS, "description"] : ANSWERS);
  const { files } = item;
  return {
    ...(keysAmong(item, ["id"]).length === 0 && { id: place + 1 }),
    ...without(item, [prompt, answer, ...lists]),
    prompt: item[prompt],
    expected_output: item[answer],
    assertions,
    ...(Array.isArray(files) &&
      files.some(isRecord) && { files: files.filter((file) => !isRecord(file)), inline_files: files.filter(isRecord) }),
  };
}

function readAssertion(assertion: unknown): unknown {
  if (!isRecord(assertion) || keysAmong(assertion, OWN_CHECKS).length > 0) return assertion;
  const { type, value, name } = assertion;
  const sentence = keysAmong(assertion, SENTENCES)
    .map((key) => assertion[key])
    .find((text) => typeof text === "string" && text.trim());
  const keys = keysAmong(assertion, DETAILS);
  if (keys.length === 0) return sentence ?? name ?? assertion;
  if (!sentence && type === "contains" && keys.join() === "value") return { contains: value };
  // "Has the flag" alone would not tell the grader which flag.
  const details = JSON.stringify({ type, ...Object.fromEntries(keys.map((key) => [key, assertion[key]])) });
  return `${sentence ?? "The result meets this check:"} ${details}`;
}

function keysAmong(entries: Entries, names: readonly string[]): string[] {
  return names.flatMap((name) => Object.keys(entries).filter((key) => fold(key) === name));
}

function without(entries: Entries, keys: readonly string[]): Entries {
  return Object.fromEntries(Object.entries(entries).filter(([key]) => !keys.includes(key)));
}
