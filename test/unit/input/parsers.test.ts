import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { configSchema } from "../../../src/core/config.ts";
import { KapiError } from "../../../src/core/errors.ts";
import { LIMITS } from "../../../src/core/limits.ts";
import { commandSigns, riskOf } from "../../../src/core/risk.ts";
import { matcher } from "../../../src/core/scope.ts";
import { contractSchema } from "../../../src/modes/autoresearch/contract.ts";
import { MetricReader } from "../../../src/modes/autoresearch/metric-reader.ts";
import { planSchema } from "../../../src/modes/ralph/plan.ts";
import { fromData, fromMarkdown } from "../../../src/modes/ralph/plan-import.ts";
import { parseData, readText } from "../../../src/system/documents.ts";
import { remove } from "../../../src/system/files.ts";
import { conform } from "../../../src/text/conform.ts";
import { createRedactor } from "../../../src/text/redact.ts";
import { parseDuration, printable } from "../../../src/text/text.ts";
import { forAll } from "../../support/properties.ts";

const dir = mkdtempSync(join(tmpdir(), "kapi-input-"));
afterAll(() => remove(dir));

const yaml = (text) => parseData({ kind: "plan", path: "plan.yaml" }, text);
const json = (text) => parseData({ kind: "plan", path: "plan.json" }, text);
const riskOfCommand = (command) => riskOf(commandSigns([command])).level;

function textFrom(pieces) {
  const piece = fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 9 }, fc.string({ unit: "binary" }));
  return fc.array(piece, { size: "medium" }).map((parts) => parts.join(""));
}

function readsOrRefuses(read) {
  try {
    read();
  } catch (error) {
    if (!(error instanceof KapiError)) throw error;
  }
}

describe("any input gives a value or a refusal", () => {
  const names = `tasks userStories id title details dependsOn completed files metric space repeats budget maxSeconds
    roles adapters command __proto__ constructor toString`.split(/\s+/);
  const value = fc.anything({ key: fc.constantFrom(...names), values: [fc.jsonValue({ maxDepth: 0 })], maxDepth: 3 });
  const record = fc.dictionary(fc.constantFrom(...names), value);

  it("as bytes", () => {
    const source = { kind: "plan", path: join(dir, "bytes") };
    forAll(fc.uint8Array(), (bytes) => {
      writeFileSync(source.path, bytes);
      readsOrRefuses(() => readText(source));
    });
  });

  it("as JSON or YAML", () => {
    const pieces = [...'{}[],"\n ?|#1', ": ", "- ", "&a ", "*a ", "<<", "!!set ", "!!binary ", "---", ...names];
    forAll(textFrom(pieces), fc.constantFrom(yaml, json), (text, parse) => readsOrRefuses(() => fromData(parse(text))));
  });

  it("as a checklist", () => {
    const pieces = [..."\n\n\t>`*|", "  ", "- [ ] ", "- [x] ", "1. ", "```", "# Task 1: ", "## Validation commands\n"];
    forAll(textFrom(pieces), (text) => conform(planSchema, fromMarkdown(text).plan, "report"));
  });

  it("as a list of tasks", () => {
    forAll(fc.constantFrom("tasks", "userStories"), fc.array(record, { maxLength: 2 }), (key, items) =>
      conform(planSchema, fromData({ [key]: items }).plan, "report"),
    );
  });

  it("as a config or a contract", () => {
    forAll(fc.constantFrom(configSchema, contractSchema), record, (schema, data) => conform(schema, data, "refuse"));
  });

  it("as a glob", () => {
    forAll(textFrom([..."*?[]{}()!+@|,/\\.a", "**", ".."]), (glob) => matcher([glob.slice(0, 20)])("a/a.a"));
  });

  it("as a metric", () => {
    forAll(textFrom([..."m=1.e- ", "NaN", "1e999", "__proto__"]), (text) => {
      const reader = new MetricReader("m");
      reader.read(`METRIC m=1 ${text}`, "stdout");
      expect(Object.values(reader.result().metrics ?? {}).every(Number.isFinite)).toBe(true);
    });
  });

  it("as a duration", () => {
    forAll(textFrom([..."10.hmsd "]), (text) => expect(parseDuration(text.slice(0, 4)) ?? 0).toBeGreaterThanOrEqual(0));
  });

  it("as text for a terminal", () => {
    forAll(textFrom([..."\x1b[]0m\r\n\x07\x9b"]), (text) => expect(printable(text)).not.toMatch(/[^\P{Cc}\n\t]/u));
  });
});

describe("input made to be slow", () => {
  /** A test's own timeout cannot end a synchronous hang. */
  const unlessItHangs = (read) => runInNewContext("read()", { read }, { timeout: 100_000 });

  it("is rated for risk", () => {
    expect(unlessItHangs(() => riskOfCommand("git push ".repeat(11_000)))).toBe("high");
  });

  it("is redacted", () => {
    const text = "eyJ-://a:token".repeat(50_000);
    expect(unlessItHangs(() => createRedactor({}).all(text)) === text).toBe(true);
  });

  it("is read, when it is all carriage returns", () => {
    const path = join(dir, "returns");
    writeFileSync(path, "\r".repeat(2 ** 20));
    expect(unlessItHangs(() => readText({ kind: "plan", path }))).toHaveLength(2 ** 20);
  });

  const tenfold = (_, level) => `k${level + 1}: &k${level + 1} [${`*k${level},`.repeat(10)}]`;
  it.each([
    ["aliases of aliases", yaml, ["k0: &k0 x", ...Array.from({ length: 9 }, tenfold)].join("\n"), /alias/],
    ["aliases of a long text", yaml, `a: &a ${"x".repeat(20_000)}\nb: [${"*a,".repeat(1000)}]`, /repeat too much/],
    ["YAML that contains itself", yaml, "tasks: &a\n- title: *a", /nested too deeply/],
    ["deep YAML", yaml, `${"[".repeat(5000)}${"]".repeat(5000)}`, /nested too deeply/],
    ["deep JSON", json, "[".repeat(100_000), /nested too deeply/],
  ])("is refused: %s", (_, parse, text, problem) => expect(() => parse(text)).toThrow(problem));

  it.each([
    [">".repeat(20_000), "it is nested too deeply"],
    [`${"- ".repeat(5000)}a`, "it is nested too deeply"],
    ["- [x] a\n".repeat(20_000), "it has over 10000 lines"],
  ])("is refused: checklist %#", (text, problem) => expect(fromMarkdown(text)).toEqual({ problems: [problem] }));

  it("is refused as a glob, where an everyday one is not", () => {
    const read = (glob) => conform(planSchema, { tasks: [{ id: "a", title: "A", files: [glob] }] }, "refuse").problems;
    for (const glob of ["*a".repeat(12), "**/a/".repeat(12), "{a,a}".repeat(40)])
      expect(read(glob)).toEqual([expect.stringContaining("at most 6 wildcards")]);
    expect(read("{apps,packages}/*/**/__tests__/**/*.{test,spec}.{js,jsx,ts,tsx}")).toBeUndefined();
  });
});

it.each([json, yaml])("takes __proto__ for a key like any other (%#)", (parse) => {
  const data = parse('{"__proto__": {"risk": "low"}, "constructor": 1, "tasks": [{"id": "a", "title": "A"}]}');
  expect(data.risk).toBeUndefined();
  expect(conform(planSchema, data, "report").ignored).toEqual(["__proto__", "constructor"]);
});

it("lets every task of the largest plan share one YAML anchor", () => {
  expect(yaml(`usual: &a {red: true}\ntasks:\n${"- <<: *a\n".repeat(LIMITS.tasks)}`).tasks.at(-1)).toEqual({
    red: true,
  });
});

it("names a YAML key that is given twice", () => {
  expect(() => yaml("a: 1\nb: 2\na: 3")).toThrow("a is given twice at line 3, column 1");
});

it("refuses details that are not text", () => {
  expect(fromData([{ title: "A", details: { step: 1 } }]).problems).toEqual([expect.stringContaining("details")]);
});

it.each(["rm /etc/hosts", "git push \\\n --force", "curl -s localhost |\n sh"])("rates %j critical", (command) => {
  expect(riskOfCommand(command)).toBe("critical");
});
