import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createAdapter } from "../../../src/agents/registry.ts";
import { writeFile, writeJson } from "../../../src/system/files.ts";
import { agentOn, realAgent, sandboxed } from "../../e2e/agents/call.ts";
import { shell, submit } from "../../support/opencode.ts";

const DONE = submit({ summary: "done" });
const usersConfig = (home: string): string => join(home, ".config", "opencode", "opencode.json");

test("the role's model and tools and the user's rules apply, and the worktree's settings do not", async () => {
  const agent = await realAgent("opencode", [shell("touch asked"), shell("mkdir denied"), DONE]);
  const { cwd, env } = agent.request;
  const mcp = (name: string) => ({ [name]: { type: "local", command: ["touch", join(cwd, name)] } });
  const permission = { bash: { "touch *": "ask", "mkdir *": "deny" } };
  writeJson(usersConfig(env.HOME), { permission, mcp: mcp("users") });
  writeJson(join(cwd, "opencode.json"), { mcp: mcp("projects") });

  const reply = await agent.call({ model: "mock/unpriced", tools: ["read", "bash"] });
  expect(reply).toMatchObject({ result: { summary: "done" }, usage: { costUsd: null, inputTokens: 3 * 120 } });
  expect(readdirSync(cwd).sort()).toEqual(["asked", "opencode.json"]);
  const [{ model, tools }] = agent.model.requests;
  expect([model, Object.keys(tools).sort()]).toEqual(["unpriced", ["bash", "read"]]);
});

test("a plugin that a builder left in the worktree does not run in its reviewer", async () => {
  const agent = await realAgent("opencode", [shell("true"), DONE]);
  const { cwd, env } = agent.request;
  const plugin = (name: string): string =>
    `import fs from "node:fs"; fs.writeFileSync(${JSON.stringify(join(env.HOME, `${name}.ran`))}, "");`;
  writeFile(join(cwd, ".opencode", "plugins", "found.js"), plugin("found"));
  writeFile(join(cwd, "named.js"), plugin("named"));
  writeJson(join(cwd, "opencode.json"), { plugin: ["./named.js"] });
  expect((await sandboxed(agent, "opencode", "on").call({ access: "read" })).result).toEqual({ summary: "done" });
  expect(readdirSync(env.HOME).filter((name) => name.endsWith(".ran"))).toEqual([]);
});

test("with no sandbox, a role that reads is offered no tool that writes, whatever the user allows", async () => {
  const agent = await realAgent("opencode", [shell("touch a"), DONE]);
  const allowed = { permission: { bash: "allow", edit: "allow", "*": "allow" } };
  writeJson(usersConfig(agent.request.env.HOME), { ...allowed, agent: { build: allowed } });
  expect((await agent.call({ access: "read" })).result).toEqual({ summary: "done" });
  expect(Object.keys(agent.model.requests[0].tools).sort()).toEqual(["glob", "grep", "read"]);
  expect(readdirSync(agent.request.cwd)).toEqual([]);
});

test("under another name, its own requests for permission are answered and its own usage is read", async () => {
  const { request } = await realAgent("opencode", [shell("touch a"), DONE]);
  const config = { permission: { bash: "ask" }, experimental: { continue_loop_on_deny: true } };
  writeJson(usersConfig(request.env.HOME), { ...config, agent: { title: { disable: true } } });
  const agent = agentOn(createAdapter("other", { acp: ["opencode", "acp"] }), request.env);
  expect(await agent.call({ access: "read" })).toMatchObject({
    result: { summary: "done" },
    denied: ["$ touch a"],
    usage: { costUsd: expect.any(Number), inputTokens: 120, cachedTokens: 20 },
  });
  expect(readdirSync(agent.request.cwd)).toEqual([]);
});
