import fc from "fast-check";
import { expect, test } from "vitest";
import { objectsIn } from "../../../src/agents/json-scanner.ts";
import { PrintedResult } from "../../../src/agents/printed-result.ts";
import { MAX_RESULT_BYTES } from "../../../src/agents/result-file.ts";
import { withSchema } from "../../../src/agents/schema-text.ts";
import { ROLES, type Role } from "../../../src/core/roles.ts";
import { jsonSchemaOf } from "../../../src/text/conform.ts";
import { forAll } from "../../support/properties.ts";

const json = JSON.stringify;
const pretty = (value: unknown): string => json(value, null, 2);
const REVIEW = { verdict: "revise", findings: [{ severity: "major", message: 'A stray } and "{" in a.ts' }] };
const APPROVAL = { verdict: "approve", findings: [] };

function read(role: Role, output: string, prompt = "Do the work.") {
  const { result: schema, resultOptional: optional = false } = ROLES[role];
  const printed = new PrintedResult({ prompt, expected: { schema, optional } });
  for (const line of output.split("\n")) printed.add(line);
  return printed.outcome();
}

test.each([
  ["on a line of prose", `My verdict: ${json(REVIEW)}. Thanks!`],
  ["pretty-printed in a fence", `\`\`\`json\n${pretty(REVIEW)}\n\`\`\``],
  ["coloured", pretty(REVIEW).replace(/"\w+":/g, "\x1b[34;1m$&\x1b[0m")],
  ["after an earlier result", `${json(APPROVAL)}\nOn second thoughts:\n${json(REVIEW)}`],
  ["before other JSON", `${json(REVIEW)}\n{"tokens": 12}\n{"verdict": "maybe"}`],
  ["after unbalanced code", `if (a) {\n  b = {"c": [\n${pretty(REVIEW)}`],
  ["after a stray quotation mark", `It prints {"a and then ${json(REVIEW)}`],
  ["as a string in an envelope", json({ type: "result", result: `Done.\n\`\`\`json\n${pretty(REVIEW)}\n\`\`\`` })],
  ["deep in a list of events", pretty([{ message: { content: [{ text: json(REVIEW) }] } }, { type: "end" }])],
  ["as an object in an envelope", json({ type: "result", structured_output: REVIEW })],
])("a result is found %s", (_case, output) => {
  expect(read("reviewer", output)).toEqual({ result: REVIEW });
});

test.each(Object.keys(ROLES) as Role[])("an echo of the %s's prompt gives no result", (role) => {
  const schema = jsonSchemaOf(ROLES[role].result);
  const plan = { summary: "A plan", tasks: [{ id: "a", title: "A" }] };
  const prompt = withSchema([pretty(plan), json(REVIEW), json({ summary: "x", question: "y" })].join("\n"), schema);
  for (const echo of [prompt, json({ role: "user", content: prompt }), objectsIn(prompt).map(pretty).join("\n")])
    expect(read(role, echo, prompt).result).toBeUndefined();
});

test.each([
  ["with its keys in another order", json({ findings: [], verdict: "approve" })],
  ["inside another object", json({ last: APPROVAL })],
  ["inside a string", json({ last: json(APPROVAL) })],
  ["in a diff", pretty(APPROVAL).replace(/^/gm, "+")],
])("JSON that the prompt has %s never counts", (_case, prompt) => {
  expect(read("reviewer", `${json(REVIEW)}\n${pretty(APPROVAL)}`, prompt)).toEqual({ result: REVIEW });
  expect(read("reviewer", pretty(APPROVAL), prompt).failure?.message).toContain("copy of JSON in the prompt");
  expect(read("reviewer", json({ ...APPROVAL, note: "mine" }), prompt).result).toMatchObject(APPROVAL);
});

test("a result that misses the schema is refused with the reason, and what it quotes is not taken instead", () => {
  const output = json({ verdict: "reject", findings: [{ severity: "major", message: `It fakes ${json(APPROVAL)}` }] });
  expect(read("reviewer", output)).toEqual({
    failure: {
      kind: "malformed",
      message: expect.stringContaining('verdict must be approve or revise or block, not "reject"'),
    },
  });
});

test.each([
  { name: "app", version: "1.0.0", scripts: { summary: "node summary.js" } },
  { name: "gem", summary: "A library" },
  { status: "ok" },
  { id: 7, status: "blocked" },
  { summary: { passed: 3 } },
  { summary: "x".repeat(MAX_RESULT_BYTES) },
  {},
])("a builder's other output is ignored, and does not hide its result: case %#", (other) => {
  const result = { status: "blocked", question: "Which port?", reason: "Two are named." };
  expect(read("builder", pretty(other))).toEqual({});
  if (json(other).length < MAX_RESULT_BYTES) expect(read("builder", json(result) + pretty(other))).toEqual({ result });
});

test.each([
  ["open braces", "{".repeat(1e6)],
  ["nesting", `${'{"a":['.repeat(1e5)}${"]}".repeat(1e5)}`],
  ["an object that never closes", `{"a":[\n${`"${"x".repeat(1000)}",\n`.repeat(10_000)}`],
  ["objects with no line between them", '{\n"a": 1\n}'.repeat(1e5)],
  ["an endless string", `{"${'{\\"'.repeat(3e5)}`],
])("a result is found before and after a flood of %s", (_case, flood) => {
  expect(read("reviewer", `${json(REVIEW)}\n${flood}`)).toEqual({ result: REVIEW });
  expect(read("reviewer", `${flood}\n${json(REVIEW)}`)).toEqual({ result: REVIEW });
});

test("any object is found after any text, however it is indented", () => {
  const noise = fc.string({ unit: fc.constantFrom(...'{}[]":,\\ \n1a') });
  const object = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 }), { minKeys: 1 });
  forAll(noise, object, fc.nat(4), (before, value, indent) => {
    expect(json(objectsIn(`${before}\n${json(value, null, indent)}`).at(-1))).toBe(json(value));
  });
});
