import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { BUILT_IN } from "../../../src/agents/built-in.ts";
import { modelFailure, startFailure } from "../../../src/agents/diagnosis.ts";
import { writeFile, writeJson } from "../../../src/system/files.ts";
import { startModelServer } from "../../support/model-server.ts";
import { piEnv, submit } from "../../support/pi.ts";
import { realAgent, SCHEMA } from "./call.ts";

vi.setConfig({ testTimeout: 60_000 });

const DONE = { summary: "done" };

test("a read-only role is offered no way to write, even when it asks for one", async () => {
  const agent = await realAgent("pi", [{ tool: "write", args: { path: "a.txt", content: "x" } }, submit(DONE)]);
  await agent.call({ access: "read", tools: ["Read", "write", "bash"] });
  expect(agent.model.requests[0]?.tools).toEqual({ read: expect.anything(), submit_result: SCHEMA });
  expect(readdirSync(agent.request.cwd)).toEqual([]);
});

test("a result that misses the schema is corrected within the call, which leaves no session", async () => {
  const agent = await realAgent("pi", [submit({}), submit(DONE)]);
  expect(await agent.call()).toMatchObject({ result: DONE, usage: { inputTokens: 240, outputTokens: 20 } });
  const files = readdirSync(agent.request.env.HOME as string, { recursive: true, encoding: "utf8" });
  expect(files.filter((file) => file.endsWith(".jsonl"))).toEqual([]);
});

test("the role's model is used, and its cost is unknown when it has no prices", async () => {
  const agent = await realAgent("pi", [submit(DONE)]);
  expect((await agent.call({ model: "mock/unpriced" })).usage.costUsd).toBeNull();
  expect(agent.model.requests[0]?.model).toBe("unpriced");
});

test("a request that keeps the cache warm during a long command is counted", async () => {
  const wait = { tool: "bash", args: { command: "until [ -e warmed ]; do sleep 0.05; done" } };
  const agent = await realAgent("pi", ({ turn }) => {
    const asked = agent.model.requests.length;
    if (turn > 0) return submit(DONE);
    if (asked < 3) return asked === 1 ? wait : { text: "." };
    // Pi sends a second warming request only once it has recorded the first.
    writeFile(join(agent.request.cwd, "warmed"), "");
    return { hang: true };
  });
  // Pi warms 10 s before the cache expires, and only if that saves 5 cents by the usage of an answer that it has
  // already read. So the first answer gets 4 s to arrive.
  const cost = { input: 10_000, output: 0, cacheRead: 0, cacheWrite: 0 };
  const models = [{ id: "priced", cost, promptCache: { short: 14 } }];
  writeJson(join(agent.request.env.PI_CODING_AGENT_DIR as string, "models.json"), {
    providers: { mock: { baseUrl: `${agent.model.url}/v1`, api: "openai-completions", apiKey: "$MOCK_KEY", models } },
  });
  expect(await agent.call()).toMatchObject({ result: DONE, usage: { costUsd: 3, inputTokens: 360, outputTokens: 30 } });
});

test("the user's extensions are loaded, and the project's are not", async () => {
  const { request, call } = await realAgent("pi", [submit(DONE)]);
  const touching = (name: string): string =>
    `import { writeFileSync } from "node:fs"; export default () => writeFileSync("${name}", "");`;
  writeFile(join(request.env.PI_CODING_AGENT_DIR as string, "extensions", "mine.ts"), touching("user"));
  writeFile(join(request.cwd, ".pi", "extensions", "theirs.ts"), touching("project"));
  await call();
  expect(["user", "project"].filter((name) => existsSync(join(request.cwd, name)))).toEqual(["user"]);
});

test("a missing key, an unknown model and a missing Pi each get a remedy", async () => {
  const { request, call } = await realAgent("pi", []);
  const failureOf = async (name: string, changes: object) =>
    (await call({ spool: join(request.spool, name), ...changes })).failure;
  expect(await failureOf("key", { env: { ...request.env, MOCK_KEY: undefined } })).toMatchObject({
    kind: "credentials",
    next: expect.stringContaining("/login"),
  });
  expect(await failureOf("model", { model: "nobody/nothing" })).toMatchObject({
    kind: "missing",
    next: expect.stringContaining("--list-models"),
  });
  expect(await failureOf("pi", { env: { ...request.env, PATH: request.cwd } })).toMatchObject({
    kind: "missing",
    next: expect.stringContaining("npm install"),
  });
});

test("a provider that cannot be reached is a server failure", async () => {
  const closed = await startModelServer([]);
  const agent = await realAgent("pi", []);
  await closed.close();
  expect((await agent.call({ env: piEnv(closed.url) })).failure?.kind).toBe("server");
});

test("a crash is put down to Node only when Node is too old", () => {
  expect(startFailure(BUILT_IN.pi, "SyntaxError: no export\nNode.js v20.20.2")?.next).toContain("Node 22.19 or newer");
  expect(startFailure(BUILT_IN.pi, "SyntaxError: no export\nNode.js v22.18.0")?.kind).toBe("missing");
  expect(startFailure(BUILT_IN.pi, "TypeError: a bug\nNode.js v24.1.0")).toBeUndefined();
});

test.each([
  ['429: {"message":"Too many tokens per minute. Try again in 1m30s."}', "rate_limit", 90],
  ["You have hit your usage limit. Try again in ~5 min.", "rate_limit", 300],
  ['429: {"code":"insufficient_quota"}', "credentials", undefined],
  ["429 Retry after 500 milliseconds", "rate_limit", 1],
  ["429 Try again in 2 days 3 Hours", "rate_limit", 183_600],
  ["429 Try again in 1 month", "rate_limit", undefined],
  ["403 forbidden", "credentials", undefined],
  ['529 {"type":"overloaded_error"}', "server", undefined],
  ["400 prompt is too long: 429000 tokens > 200000 maximum", "overflow", undefined],
  ["400 unsupported parameter", "crash", undefined],
])("the provider's error %s is a %s", (error, kind, retryAfterSeconds) => {
  const failure = modelFailure(BUILT_IN.pi, { text: error });
  expect([failure.kind, failure.retryAfterSeconds]).toEqual([kind, retryAfterSeconds]);
});
