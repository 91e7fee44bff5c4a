import { mkdirSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import * as z from "zod";
import type { Adapter, AdapterSettings, AgentReply, AgentRequest, Usage } from "../../../src/agents/adapter.ts";
import { createAdapter } from "../../../src/agents/registry.ts";
import { confine } from "../../../src/sandbox/io/confine.ts";
import { findSandbox } from "../../../src/sandbox/io/detect.ts";
import { remove } from "../../../src/system/files.ts";
import type { Env } from "../../../src/system/paths.ts";
import { claudeEnv } from "../../support/claude.ts";
import { codexEnv } from "../../support/codex.ts";
import { type ModelServer, type Script, startModelServer } from "../../support/model-server.ts";
import { openCodeEnv } from "../../support/opencode.ts";
import { piEnv } from "../../support/pi.ts";

export const SCHEMA = { type: "object", properties: { summary: { type: "string" } }, required: ["summary"] };

export interface Agent {
  request: AgentRequest;
  seen: { output: string[]; activity: string[]; usage: Usage[]; pids: number[] };
  call(changes?: Partial<AgentRequest>): Promise<AgentReply>;
}

export function agentOn(adapter: Adapter, env: Env): Agent {
  const root = mkdtempSync(join(tmpdir(), "kapi agént "));
  onTestFinished(() => remove(root));
  mkdirSync(join(root, "work"));
  const seen: Agent["seen"] = { output: [], activity: [], usage: [], pids: [] };
  const request: AgentRequest = {
    role: "builder",
    prompt: "Do the work.",
    resultSchema: SCHEMA,
    expected: { schema: z.object({ summary: z.string() }), optional: false },
    access: "write",
    cwd: join(root, "work"),
    env: { ...env, KAPI_ROLE: "builder" },
    spool: join(root, "spool"),
    owner: { run: `test${process.pid}`, step: root },
    timeoutMs: 60_000,
    signal: new AbortController().signal,
    onOutput: (line) => seen.output.push(line),
    onActivity: (doing) => seen.activity.push(doing),
    onUsage: (usage) => seen.usage.push(usage),
    onStart: (pid) => seen.pids.push(pid),
  };
  return { request, seen, call: (changes) => adapter.call({ ...request, ...changes }) };
}

export const ENVS = { pi: piEnv, codex: codexEnv, claudeCode: claudeEnv, opencode: openCodeEnv };

/** The real program, on a scripted model. */
export async function realAgent(
  name: keyof typeof ENVS,
  script: Script,
  { retries, ...settings }: AdapterSettings & { retries?: boolean } = {},
): Promise<Agent & { model: ModelServer }> {
  const model = await startModelServer(script);
  onTestFinished(async () => {
    await model.close();
    expect(model.tunnels).toEqual([]);
  });
  return { ...agentOn(createAdapter(name, settings), ENVS[name](model.url, { retries })), model };
}

/** An agent that is this JavaScript, with `fs`, `prompt` and `report(result)` in scope. */
export function commandAgent(source: string, settings: AdapterSettings = {}): Agent {
  const prelude = `const prompt = fs.readFileSync(0, "utf8");
    const report = (result) => fs.writeFileSync(process.env.KAPI_RESULT_FILE, JSON.stringify(result));`;
  const command = [process.execPath, "-e", `{ ${prelude} ${source} }`];
  return agentOn(createAdapter("mine", { ...settings, command }), { PATH: "/usr/bin:/bin" });
}

/** The same agent in Kapi's sandbox. */
export function sandboxed<T extends Agent>(agent: T, name: string, mode): T {
  const { cwd, spool, env } = agent.request;
  const places = { checkout: join(cwd, "../checkout"), kapiHome: join(cwd, "..") };
  agent.request.sandbox = confine(findSandbox({ mode }, env), { ...places, cwd, writable: [spool], env, agent: name });
  return agent;
}
