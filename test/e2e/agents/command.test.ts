import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { isInstalled } from "../../../src/agents/installed.ts";
import { createAdapter } from "../../../src/agents/registry.ts";
import { MAX_RESULT_BYTES, resultEnv } from "../../../src/agents/result-file.ts";
import { writeFile, writeJson } from "../../../src/system/files.ts";
import { agentOn, commandAgent, SCHEMA } from "./call.ts";

vi.setConfig({ testTimeout: 60_000 });

test("the program gets its role and the schema, and its cost is unknown unless it says", async () => {
  const reply = await commandAgent(`const { KAPI_ROLE, KAPI_RESULT_SCHEMA } = process.env;
    report({ role: KAPI_ROLE, schema: JSON.parse(fs.readFileSync(KAPI_RESULT_SCHEMA)) })`).call();
  expect(reply).toMatchObject({ result: { role: "builder", schema: SCHEMA }, usage: { costUsd: null } });
});

test.each([
  ["a byte order mark", '\uFEFF{"a":1}', { a: 1 }],
  ["usage that makes no sense", '{"a":1,"usage":{"costUsd":-3},"retryAfterSeconds":"soon"}', { a: 1 }],
  ["nothing but usage", '{"usage":{"inputTokens":1}}', undefined],
  ["an array", "[1]", [1]],
])("a result file with %s is read", async (_case, text, expected) => {
  const agent = commandAgent("fs.writeFileSync(process.env.KAPI_RESULT_FILE, prompt)");
  const { result, failure, usage } = await agent.call({ prompt: text });
  expect([result, failure, usage.costUsd]).toEqual([expected, undefined, null]);
});

test.each([
  ["is too large", `report({ summary: "x".repeat(${MAX_RESULT_BYTES}) })`],
  ["is a folder", "fs.mkdirSync(process.env.KAPI_RESULT_FILE)"],
])("a result that %s is refused", async (_case, source) => {
  expect((await commandAgent(source).call()).failure?.kind).toBe("malformed");
});

test("a stock CLI's printed result is taken, not the prompt that it echoes, and again in a replay", async () => {
  const agent = commandAgent(`console.log(JSON.stringify({ summary: "mine" }, null, 2));
    console.log(prompt); console.error('{"summary": "a log line"}'); report({ usage: { costUsd: 2 } })`);
  const request = { prompt: 'An example: {"summary": "quoted"}' };
  const reply = await agent.call(request);
  expect(reply).toMatchObject({ result: { summary: "mine" }, usage: { costUsd: 2 } });
  expect(await agent.call(request)).toEqual(reply);
  expect(agent.seen.pids).toHaveLength(1);
});

test("a result file wins over what is printed", async () => {
  const agent = commandAgent(`report({ summary: "written" }); console.log('{"summary": "printed"}')`);
  expect((await agent.call()).result).toEqual({ summary: "written" });
});

test("a result left by an unfinished attempt is not taken for the next one's", async () => {
  const agent = commandAgent("");
  writeJson(resultEnv(agent.request.spool).KAPI_RESULT_FILE, { summary: "stale" });
  expect((await agent.call()).result).toBeUndefined();
});

test("a crash gives the end of the output and the usage, but no result", async () => {
  const { result, failure, usage } = await commandAgent(`report({ summary: "done", usage: { costUsd: 2 } });
    for (let i = 1; i <= 100; i++) console.log("\\x1b[31mline " + i); process.exitCode = 3`).call();
  expect(failure?.message).toMatch(/^Agent mine exited with status 3\.\nline 81\n.*line 100$/s);
  expect([result, usage.costUsd]).toEqual([undefined, 2]);
});

test("a program that does not exist is missing, unlike one that exits with 127", async () => {
  const absent = agentOn(createAdapter("mine", { command: ["./no-such-agent"] }), {});
  expect((await absent.call()).failure).toMatchObject({ kind: "missing", next: expect.stringContaining("mine") });
  expect((await commandAgent("process.exit(127)").call()).failure?.kind).toBe("crash");
});

test("an agent is looked for from the given folder and PATH", () => {
  const { cwd } = commandAgent("").request;
  writeFile(join(cwd, "bin", "pi"), "#!/bin/sh\n");
  expect(isInstalled("pi", {}, { PATH: "bin" }, cwd)).toBe(false);
  chmodSync(join(cwd, "bin", "pi"), 0o755);
  expect(isInstalled("pi", {}, { PATH: "bin" }, cwd)).toBe(true);
  expect(isInstalled("pi", {}, { PATH: cwd }, cwd)).toBe(false);
  expect(isInstalled("mine", { command: ["bin/pi"] }, {}, cwd)).toBe(true);
  expect(isInstalled("mine", {}, { PATH: "bin" }, cwd)).toBe(false);
});

test("an unknown name without a command is refused", () => {
  expect(() => createAdapter("mine", {})).toThrow('There is no agent named "mine".');
});
