import { readdirSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { createAdapter } from "../../../src/agents/registry.ts";
import { packagePath } from "../../../src/system/paths.ts";
import { endProcesses, hasFinished } from "../../../src/system/process.ts";
import { type Agent, agentOn, sandboxed } from "./call.ts";

const PROGRAM = [process.execPath, packagePath("test/support/acp-agent.js")];

function playing(steps: [string, unknown][], name = "other", acp = PROGRAM): Agent {
  const agent = agentOn(createAdapter(name, { acp }), { PATH: "/usr/bin:/bin" });
  agent.request.prompt = JSON.stringify(steps);
  return agent;
}

test("a result is read from chunks, with the cost and the tokens, and replays", async () => {
  const usage = { totalTokens: 135, inputTokens: 100, cachedReadTokens: 20, outputTokens: 10, thoughtTokens: 5 };
  const agent = playing([
    ["say", 'Done.\n{"summ'],
    ["say", 'ary": "done"}'],
    ["cost", 0.5],
    ["reply", { result: { stopReason: "end_turn", usage } }],
  ]);
  const reply = await agent.call({ model: "known" });
  expect(reply.result).toEqual({ summary: "done" });
  expect(reply.usage).toEqual({ costUsd: 0.5, inputTokens: 120, cachedTokens: 20, outputTokens: 15 });
  expect(await agent.call()).toEqual(reply);
  expect(agent.seen.pids).toHaveLength(1);
});

test.each([
  [{ access: "read" }, ["read", "search"]],
  [{ tools: ["read", "edit"] }, ["read", "edit", "delete"]],
  [{}, ["read", "search", "edit", "delete", "execute", "other"]],
] as const)("with %j, only %j are allowed, and only once", async (role, allowed: readonly string[]) => {
  const kinds = ["read", "search", "edit", "delete", "execute", "other", "switch_mode"];
  const agent = playing(kinds.map((kind) => ["ask", kind]));
  const { denied, usage } = await agent.call(role);
  expect(agent.seen.output.filter((line) => line.endsWith("_once"))).toEqual(
    kinds.map((kind) => `${kind}: ${allowed.includes(kind) ? "allow" : "reject"}_once`),
  );
  expect([denied?.length, usage.costUsd]).toEqual([kinds.length - allowed.length, null]);
});

test("an agent that does not ask cannot write in a role that reads, and fails if it says that it did", async () => {
  const edit = { sessionUpdate: "tool_call", toolCallId: "1", kind: "edit", title: "a.txt", status: "completed" };
  const agent = playing([
    ["write", "a.txt"],
    ["update", edit],
  ]);
  const { failure } = await sandboxed(agent, "other", "on").call({ access: "read" });
  expect(agent.seen.output).toContain("EROFS");
  expect(readdirSync(agent.request.cwd)).toEqual([]);
  expect(failure).toMatchObject({ kind: "crash", message: expect.stringMatching(/without asking.*a\.txt/) });
});

test("a cancelled agent is told, its last cost counts, and the next attempt runs afresh", async () => {
  const agent = playing([
    ["say", "working\n"],
    ["await", "session/cancel"],
    ["cost", 2],
    ["reply", { result: { stopReason: "cancelled" } }],
  ]);
  const cancel = new AbortController();
  const call = agent.call({ signal: cancel.signal });
  await vi.waitUntil(() => agent.seen.output.includes("working"), { timeout: 30_000 });
  cancel.abort(new Error("cancelled"));
  await expect(call).rejects.toThrow("cancelled");
  expect(agent.seen.usage.at(-1)?.costUsd).toBe(2);
  expect([await endProcesses(agent.request.owner), hasFinished(agent.request.spool)]).toEqual([0, false]);
  expect((await agent.call({ prompt: "[]" })).failure).toBeUndefined();
  expect(agent.seen.pids).toHaveLength(2);
});

test.each([
  [["reply", { error: { code: -32000, message: "Authentication required" } }], "credentials", /Authentication/],
  [["reply", { error: { code: 429, message: "Slow down" } }], "rate_limit", /Slow down/],
  [["reply", { result: { stopReason: "max_tokens" } }], "overflow", /token limit/],
  [["exit", 3], "crash", /status 3/],
  [["exit", 0], "crash", /ended early/],
])("%j is a failure of kind %s", async (step, kind, message) => {
  expect((await playing([step]).call()).failure).toMatchObject({ kind, message: expect.stringMatching(message) });
});

test("a model or a program that is not there is missing", async () => {
  const { failure } = await playing([]).call({ model: "absent" });
  expect(failure).toMatchObject({ kind: "missing", message: expect.stringContaining("No absent") });
  expect((await playing([], "other", ["./absent"]).call()).failure).toMatchObject({
    kind: "missing",
    next: expect.stringContaining("adapters.other.acp"),
  });
});
