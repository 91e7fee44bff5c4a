import { PassThrough } from "node:stream";
import fc from "fast-check";
import { afterAll, expect, it, vi } from "vitest";
import { START_FLAGS, startOptions } from "../../../src/flags/table.ts";
import { flagValues } from "../../../src/pi/flags.ts";
import { parseRequest } from "../../../src/pi/request.ts";
import { forAll, forAllAsync } from "../../support/properties.ts";

// The real command line runs up to its action. That prints what it was given, in place of opening a project.
// Test files share their modules, so this one loads its own copy of the CLI, and leaves none behind.
vi.resetModules();
vi.doMock("../../../src/cli/options.ts", async (original) => ({
  ...(await original<object>()),
  projectAction: (terminal) =>
    function () {
      terminal.result({ text: this.processedArgs.at(-1).join(" "), values: this.opts() }, () => []);
    },
}));
vi.doMock("../../../src/client/runtime.ts", async (original) => ({
  ...(await original<object>()),
  keepCompiledCode() {},
}));

const { main } = await import("../../../src/cli/main.ts");
afterAll(() => {
  vi.doUnmock("../../../src/cli/options.ts");
  vi.doUnmock("../../../src/client/runtime.ts");
  vi.resetModules();
});

async function inCli(...args: string[]) {
  const stdout = new PassThrough();
  await main(["--json", ...args], { ...process, env: {}, stdin: stdout, stdout, stderr: stdout });
  return JSON.parse(stdout.read());
}

function inPi(typed: string) {
  const { verb, text, flags } = parseRequest(typed, (name) => name === "2");
  return { text, values: flagValues(verb, flags) };
}

it.each([
  ["Parse dates --max-cost 5 --yes", "Parse dates", { maxCostUsd: 5, yes: true }],
  ["Parse dates --dry-run --yes", "Parse dates", { dryRun: true, yes: true }],
  ["Parse dates --slug fix --yes", "Parse dates", { slug: "fix", yes: true }],
  ["Add a --verbose flag --MAX-COST=5", "Add a --verbose flag", { maxCostUsd: 5 }],
  ["Build plan a --dry-run", "Build plan a", { dryRun: true }],
  ['"Add support for" --yes', "Add support for", { yes: true }],
  ["--plan @p.json --interview @kapi:2 --depth Quick", "", { plan: "p.json", interview: "2", depth: "quick" }],
  ["--yes -- Document --max-cost 5", "Document --max-cost 5", { yes: true }],
  ["answer 2 -- --verbose", "--verbose", {}],
  ["answer 2 --base should be dev", "--base should be dev", {}],
])("reads %j in Pi", (typed, text, values) => {
  expect(inPi(typed)).toEqual({ text, values });
});

it.each([
  "Add support for --plan",
  "Add a --plan option",
  "Add --json output",
  "Add --foo and --bar",
  "Speed --dry-run up",
  "Explain why --max-cost 5 stops the run",
  "Parse dates — all of them —really",
  "Allow −5 and -1 - not rm -rf",
])("keeps the prose %j", (text) => {
  expect(inPi(text)).toEqual({ text, values: {} });
});

it.each([
  ["Parse dates --max-cots 5 --yes", "There is no flag --max-cots"],
  ["Parse dates --agnet codex", "There is no flag --agnet"],
  ["Parse dates --budget 5", "There is no flag --budget"],
  ["Parse dates --model big --max-cost 5", "There is no flag --model"],
  ["Parse dates --dry-run --yes.", "There is no flag --yes."],
  ["Parse dates --max-cost --yes", "--max-cost needs a value"],
  ["Parse dates --max-cost 5 USD", '"USD" is among the flags'],
  ["Parse dates --max-cost 5 and --yes", '"and" is among the flags'],
  ["Parse dates --dry-run=true", "--dry-run takes no value"],
  ["Parse dates --detach", "start takes no --detach"],
  ["Add support for --yes --max-cost 5", "It is not clear whether --yes"],
  ["revise 2 Smaller --max-cost 5", "revise takes no --max-cost"],
  ["answer 2 ISO only --yes", "answer takes no --yes"],
  ["resume 2 —max-cost 5", "wrong dashes"],
  ["cancel 2 —dry-run", "wrong dashes"],
])("refuses %j in Pi, and says how to go on", (typed, message) => {
  const next = expect.stringContaining("put quotes around the whole text, or -- before it");
  expect(() => inPi(typed)).toThrow(expect.objectContaining({ message: expect.stringContaining(message), next }));
});

it.each([
  [["—max-cost=3", "Parse dates"]],
  [["Parse", "–max-cost", "3", "all", "the", "dates"]],
  [["Parse dates", "−max-cost\u00a03"]],
  [["Parse dates", "—max-cots=3"]],
])("refuses the goal %j in the CLI", async (goal) => {
  expect((await inCli("start", "ralph", ...goal)).error.message).toContain("wrong dashes");
});

const prose = fc.array(fc.constantFrom("Parse", "dates", "—", "–", "-", "e-mail", "—really", "5", "it's", "naïve"), {
  minLength: 1,
  maxLength: 5,
});

/** One use of a start flag, as its words. */
const use = fc
  .tuple(fc.constantFrom(...START_FLAGS), fc.integer({ min: 1, max: 99 }), fc.boolean())
  .map(([{ name, value }, number, isInline]) => {
    if (!value) return [name];
    return isInline ? [`${name}=${number}`] : [name, String(number)];
  });
const uses = fc.array(use, { maxLength: 4 }).map((all) => all.flat());
const wrongDashes = fc
  .tuple(use, fc.constantFrom("—", "–", "−", "——", "—-", "‐‐"))
  .map(([[flag, ...value], dash]) => [flag.replace("--", dash), ...value]);
const textCommand = fc.constantFrom(["start", "ralph"], ["revise", "2"], ["answer", "2"]);
const typedInPi = (command: string[], words: string[]): string =>
  [...(command[0] === "start" ? [] : command), ...words].join(" ");

it("takes every flag around a goal, the same in the CLI and in Pi", () =>
  forAllAsync(uses, prose, uses, async (before, goal, after) => {
    const words = [...before, ...goal, ...after];
    const parsed = inPi(words.join(" "));
    expect(parsed.text).toBe(goal.join(" "));
    expect(Object.keys(parsed.values)).toHaveLength(new Set(words.join(" ").match(/--[a-z-]+/g)).size);
    expect(await inCli("start", "ralph", ...words)).toEqual(parsed);
  }));

it("refuses wrong dashes anywhere in a tail, in every command with free text", () =>
  forAllAsync(textCommand, prose, uses, wrongDashes, uses, async (command, text, before, wrong, after) => {
    const words = [...text, ...(command[0] === "start" ? [...before, ...wrong, ...after] : wrong)];
    expect(() => inPi(typedInPi(command, words))).toThrow("wrong dashes");
    expect((await inCli(...command, ...words)).error.message).toContain("wrong dashes");
  }));

it("passes any tail as text after -- or in quotes", () =>
  forAllAsync(textCommand, prose, fc.oneof(use, wrongDashes), fc.boolean(), async (command, start, tail, isQuoted) => {
    const words = [...start, ...tail];
    const expected = { text: `Keep ${words.join(" ")}`, values: {} };
    expect(inPi(typedInPi(command, isQuoted ? [`"${expected.text}"`] : ["--", expected.text]))).toEqual(expected);
    expect(await inCli(...command, ...(isQuoted ? [expected.text] : ["--", "Keep", ...words]))).toEqual(expected);
  }));

it("takes no flag from a tail that has a misspelt one", () => {
  forAll(prose, uses, use, uses, (goal, before, [flag, ...value], after) => {
    const words = [...goal, ...before, flag.replace(/^--./, "$&z"), ...value, ...after];
    expect(() => inPi(words.join(" "))).toThrow("There is no flag");
  });
});

it("turns flags into the client's start options", () => {
  const { text, values } = inPi("Merge --source 1 --source 2 --max-time 2m --goal-file g.md --dry-run");
  expect(startOptions("Integrate", text, values)).toEqual({
    mode: "integrate",
    goal: "Merge",
    sources: ["1", "2"],
    goalFile: "g.md",
    budget: { maxSeconds: 120 },
  });
});
