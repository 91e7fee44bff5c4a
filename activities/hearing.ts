import { randomUUID } from "node:crypto";
import { join } from "node:path";
import type { AgentReply } from "../src/agents/adapter.ts";
import { askBackend, converse } from "../src/agents/converse.ts";
import { composePrompt } from "../src/agents/prompt.ts";
import type { AgentFailure, Usage } from "../src/domain/agent.ts";
import type { RoleCall } from "../src/domain/calls.ts";
import type { Backend } from "../src/domain/config.ts";
import type { CallReport } from "../src/domain/events.ts";
import type { Reference } from "../src/domain/evidence.ts";
import { LIMITS } from "../src/domain/limits.ts";
import { safeName } from "../src/domain/names.ts";
import { mapStrings } from "../src/domain/redact.ts";
import { ROLES, type Role } from "../src/domain/roles.ts";
import { underSkills } from "../src/domain/skills/narrow.ts";
import type { Skill } from "../src/store/skills.ts";
import { noteUsage, totalUsage } from "../src/store/usage.ts";
import { readFile, writeFile } from "../src/system/files.ts";
import { hasFinished } from "../src/system/process.ts";
import { roleEnv } from "./command.ts";
import { forHistory, type Site } from "./site.ts";
import { Transcript } from "./transcript.ts";
import type { Workplace } from "./worktree.ts";

/** What came of one call of a role. */
export interface Hearing {
  call: CallReport;
  failure?: AgentFailure;
  result?: Reference;
  /** The first word of each thing that the agent was seen to do, which for a tool call is the tool. */
  tools: string[];
}

/** The one way from a role and its skills to a result, for real runs and evals alike. */
export async function hear(
  site: Site,
  place: Workplace,
  call: RoleCall,
  role: Role,
  parts: { brief: string; intent: string; skills: Skill[]; inputs: string },
): Promise<Hearing> {
  const prompt = composePrompt(role, parts);
  const log = `logs/${safeName(call.step)}`;
  site.folder.write(`${log}.prompt.md`, site.redact.all(prompt));

  const backends = underSkills(site.settings.roles[role], parts.skills);
  const backend = backends[call.backend] ?? (backends[0] as Backend);
  const transcript = new Transcript(site, call, { workspace: place.path, backend: backend.adapter, log: `${log}.log` });
  if (backend.defaultSubstrate === "tmux") await transcript.showInTmux();
  const tools = new Set<string>();
  const { result, failure, seconds } = await converse(role, prompt, (text, turn) =>
    invoke({ site, place, call, role, backend, transcript, tools }, text, join(spoolOf(site), String(turn))),
  ).finally(() => transcript.close());

  const spent = totalUsage(site.folder, call.step);
  const report: CallReport = {
    role,
    adapter: backend.adapter,
    outcome: failure?.kind ?? "ok",
    seconds,
    costUsd: spent.unpricedCalls === spent.agentCalls ? null : spent.costUsd,
    skills: Object.fromEntries(parts.skills.map((skill) => [skill.name, skill.sha256])),
    log: `artifact://${log}.log`,
  };
  const common = { call: report, tools: [...tools].map((tool) => site.redact.all(tool).toLowerCase()) };
  if (failure) return { ...common, failure: abridge(site, failure) };
  const redacted = mapStrings(result, ROLES[role].executable ? site.redact.certain : site.redact.all);
  return { ...common, result: site.folder.writeJson(`calls/${safeName(call.step)}.result.json`, redacted) };
}

interface Conversation {
  site: Site;
  place: Workplace;
  call: RoleCall;
  role: Role;
  backend: Backend;
  transcript: Transcript;
  tools: Set<string>;
}

async function invoke(
  { site, place, call, role, backend, transcript, tools }: Conversation,
  prompt: string,
  spool: string,
): Promise<AgentReply> {
  const idFile = `${spool}.id`;
  const id = (hasFinished(spool) && readFile(idFile)) || randomUUID();
  writeFile(idFile, id);
  const onUsage = (usage: Usage): void => noteUsage(site.folder, { call: id, step: call.step, ...usage });
  const reply = await askBackend(role, backend, {
    prompt,
    cwd: place.path,
    env: { ...roleEnv(site, role, place, call), KAPI_ATTEMPT: String(call.attempt) },
    spool,
    owner: place.owner,
    timeoutMs: site.settings.agentTimeoutSeconds * 1000,
    signal: site.signal,
    onOutput: (line) => transcript.add(line),
    onActivity: (doing) => {
      transcript.doing(doing);
      if (tools.size < LIMITS.listItems) tools.add(doing.replace(/^\$ /, "bash ").replace(/ .*/s, ""));
    },
    onUsage,
    onStart: (pid) => {
      onUsage({ costUsd: null, inputTokens: 0, outputTokens: 0 });
      transcript.started(pid);
    },
  });
  if (reply.failure?.kind !== "missing") onUsage(reply.usage);
  return reply;
}

/** An agent that outlived a killed worker may have finished. Then its edits are in its folder, and they stay. */
export function isSalvaged(site: Site): boolean {
  return hasFinished(join(spoolOf(site), "1"));
}

/** Short and redacted, for Temporal's history. */
export function abridge<T>(site: Site, result: T): T {
  const mostItems = 20;
  const shorter = JSON.stringify(result, (_, item: unknown) => (Array.isArray(item) ? item.slice(0, mostItems) : item));
  return mapStrings(JSON.parse(shorter), (text) => forHistory(site, text));
}

export function spoolOf(site: Site): string {
  return join(site.locker.spool, `call-${site.invocation}`);
}
