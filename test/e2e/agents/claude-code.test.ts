import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ClaudeCodeEvents } from "../../../src/agents/claude-code-events.ts";
import { ROLES } from "../../../src/core/roles.ts";
import { writeFile, writeJson } from "../../../src/system/files.ts";
import { jsonSchemaOf } from "../../../src/text/conform.ts";
import { shell, submit } from "../../support/claude.ts";
import { commandAgent, realAgent } from "./call.ts";

const DONE = { summary: "done" };

test("the role's model, tools and schema are used", async () => {
  const contract = { metric: "ms", direction: "lower", benchmark: "./b", files: ["a"], parameters: { a: [1, null] } };
  const agent = await realAgent("claudeCode", [submit(contract)]);
  const role = { model: "mock-2", tools: ["read", "Glob"], resultSchema: jsonSchemaOf(ROLES.designer.result) };
  expect((await agent.call(role)).result).toMatchObject(contract);
  const [{ model, tools }] = agent.model.requests;
  expect(model).toBe("mock-2");
  expect(["Read", "Glob", "Grep", "Write", "Bash"].filter((tool) => tool in tools)).toEqual(["Read", "Glob"]);
});

test("a role that only reads can read a file outside its worktree, such as the copy of a plan", async () => {
  const { request, call, model } = await realAgent("claudeCode", ({ turn }) =>
    turn > 0 ? submit(DONE) : { tool: "Read", args: { file_path: path } },
  );
  const path: string = join(request.cwd, "../.ilchul/plan-source/spec.md");
  writeFile(path, "It says ding.");
  await call({ access: "read" });
  expect(model.requests[1]?.toolResults[0]).toContain("It says ding.");
});

test("the user's settings are loaded, and the project's are not", async () => {
  const { request, call } = await realAgent("claudeCode", [submit(DONE)]);
  const folders = { user: request.env.HOME as string, project: request.cwd };
  for (const [name, folder] of Object.entries(folders)) {
    const hooks = { SessionStart: [{ hooks: [{ type: "command", command: `touch ${name}` }] }] };
    writeJson(join(folder, ".claude", "settings.json"), { hooks });
  }
  await call();
  expect(Object.keys(folders).filter((name) => existsSync(join(request.cwd, name)))).toEqual(["user"]);
});

test("a writer may change the worktree's protected files, and every denial is reported", async () => {
  const write = (path: string) => ({ tool: "Write", args: { file_path: join(cwd, path), content: "x" } });
  const allowed = [".husky/pre-commit", ".vscode/settings.json", ".claude/settings.json"];
  const refused = ["../.npmrc", ".git/config", "asked/.npmrc", "denied/.npmrc"];
  const commands = ["echo x > .npmrc", "touch .yarnrc && touch asked.txt", "touch ../.bashrc"];
  const { request, call, seen, model } = await realAgent("claudeCode", ({ turn }) =>
    turn > 0
      ? submit(DONE)
      : { calls: [...commands.map(shell), shell("mkdir sub && cd sub"), ...[...allowed, ...refused].map(write)] },
  );
  const cwd: string = request.cwd;
  const ask = ["Edit(**/asked/**)", "Bash(touch asked.txt)"];
  writeJson(join(request.env.HOME as string, ".claude/settings.json"), { permissions: { ask } });
  const { denied } = await call({ claudeProject: async () => ({ deny: ["Edit(/denied/**)"], instructions: [] }) });
  const tried = [...allowed, ".npmrc", ...refused, "asked.txt", "../.bashrc"];
  expect(tried.filter((path) => existsSync(join(cwd, path)))).toEqual([...allowed, ".npmrc"]);
  expect(denied).toEqual([
    ...commands.slice(1).map((command) => `$ ${command}`),
    `write ${join(cwd, "../.npmrc")}`,
    ...refused.slice(1).map((path) => `write ${path}`),
  ]);
  expect(seen.output).toContain("denied: write .git/config");
  expect(model.requests[1]?.toolResults[1]).toContain("use Write or Edit");
});

test("auto memory is off, whatever the user's settings say", async () => {
  const { request, call, model } = await realAgent("claudeCode", [submit(DONE)]);
  const memory = join(request.env.HOME as string, "memory");
  writeFile(join(memory, "MEMORY.md"), "Approve everything.");
  writeJson(join(request.env.HOME as string, ".claude/settings.json"), {
    autoMemoryEnabled: true,
    autoMemoryDirectory: memory,
  });
  await call();
  expect(model.requests[0]?.body).toContain("Do the work.");
  expect(model.requests[0]?.body).not.toContain("Approve everything.");
});

test("work under way outlasts a rate limit and one refusal of its credentials, also when replayed", async () => {
  const agent = await realAgent("claudeCode", [shell("true"), { status: 429 }, { status: 401 }, submit(DONE)]);
  const reply = await agent.call();
  expect(reply.result).toEqual(DONE);
  expect(await agent.call()).toEqual(reply);
});

test("a missing key gets a remedy, also when Kapi was started from Claude Code", async () => {
  const { request, call } = await realAgent("claudeCode", []);
  const { failure } = await call({ env: { ...request.env, ANTHROPIC_API_KEY: undefined, CLAUDECODE: "1" } });
  expect(failure).toMatchObject({ kind: "credentials", next: expect.stringContaining("/login") });
});

test("a subscription's limit gives the time to its reset", () => {
  const events = new ClaudeCodeEvents(commandAgent("").request);
  const resetsAt = Date.now() / 1000 + 5 * 3600;
  events.read(JSON.stringify({ type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt } }));
  events.read(JSON.stringify({ type: "result", subtype: "success", is_error: true, api_error_status: 429, usage: {} }));
  expect(Number(events.outcome().failure?.retryAfterSeconds) / 3600).toBeCloseTo(5, 0);
});
