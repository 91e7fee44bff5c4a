import { randomUUID } from "node:crypto";
import { join } from "node:path";
import type { AgentReply, AgentRequest } from "../../src/agents/adapter.ts";
import { composePrompt } from "../../src/agents/prompt.ts";
import { askBackend, askUntilValid } from "../../src/agents/valid-result.ts";
import type { AgentFailure, Usage } from "../../src/core/agent.ts";
import type { RoleCall } from "../../src/core/calls.ts";
import type { Backend } from "../../src/core/config.ts";
import type { CallReport } from "../../src/core/events.ts";
import type { Reference } from "../../src/core/evidence.ts";
import { LIMITS } from "../../src/core/limits.ts";
import { safeName } from "../../src/core/names.ts";
import { ROLES, type Role } from "../../src/core/roles.ts";
import { underSkills } from "../../src/skills/narrow.ts";
import type { Skill } from "../../src/store/skills.ts";
import { noteUsage, totalUsage } from "../../src/store/usage.ts";
import type { Confinement } from "../../src/system/confinement.ts";
import { readFile, writeFile } from "../../src/system/files.ts";
import type { Env } from "../../src/system/paths.ts";
import { hasFinished } from "../../src/system/process.ts";
import { mapStrings } from "../../src/text/redact.ts";
import { roleEnv } from "../checks/command.ts";
import type { Workplace } from "../git/worktree.ts";
import { type ActivityContext, forHistory } from "../run/context.ts";
import { isolated } from "../run/isolation.ts";
import { Transcript } from "../run/transcript.ts";

/** The outcome of one call of a role. */
export interface AgentCallResult {
  call: CallReport;
  failure?: AgentFailure;
  result?: Reference;
  /** The tools that the agent used, taken from the first word of each activity line. */
  tools: string[];
}

/** Builds the prompt, calls the agent, and stores its log and result. Runs and evals both use it. */
export async function callAndLog(
  ctx: ActivityContext,
  place: Workplace,
  call: RoleCall,
  role: Role,
  parts: { brief: string; intent: string; skills: Skill[]; inputs: string } & Pick<AgentRequest, "claudeProject">,
): Promise<AgentCallResult> {
  const prompt = composePrompt(role, parts);
  const log = `logs/${safeName(call.step)}`;
  ctx.folder.write(`${log}.prompt.md`, ctx.redact.all(prompt));

  const backends = underSkills(ctx.settings.roles[role], parts.skills);
  const backend = backends[call.backend] ?? (backends[0] as Backend);
  const transcript = new Transcript(ctx, call, { workspace: place.path, backend: backend.adapter, log: `${log}.log` });
  if (backend.defaultSubstrate === "tmux") await transcript.showInTmux();
  const tools = new Set<string>();
  const env = { ...roleEnv(ctx, role, place, call), KAPI_ATTEMPT: String(call.attempt) };
  const [denied, sandboxDenials]: [string[], string[]] = [[], []];
  const { claudeProject } = parts;
  const { result, failure, seconds } = await isolated(
    ctx,
    place,
    { env, writable: [spoolOf(ctx)], agent: backend.adapter },
    (sandbox) =>
      askUntilValid(role, prompt, (text, turn) =>
        invoke(
          { ctx, place, call, role, backend, transcript, tools, env, sandbox, denied, sandboxDenials, claudeProject },
          text,
          join(spoolOf(ctx), String(turn)),
        ),
      ),
  ).finally(() => transcript.close());
  const denial = sandboxDenials[0] && forHistory(ctx, sandboxDenials[0]);

  const spent = totalUsage(ctx.folder, call.step);
  const report: CallReport = {
    role,
    adapter: backend.adapter,
    outcome: failure?.kind ?? "ok",
    seconds,
    costUsd: spent.unpricedCalls === spent.agentCalls ? null : spent.costUsd,
    skills: Object.fromEntries(parts.skills.map((skill) => [skill.name, skill.sha256])),
    ...(denial && { sandboxDenial: denial }),
    log: `artifact://${log}.log`,
    ...(denied.length > 0 && { denied: abridge(ctx, [...new Set(denied)]) }),
  };
  const common = { call: report, tools: [...tools].map((tool) => ctx.redact.all(tool).toLowerCase()) };
  if (failure)
    return {
      ...common,
      failure: abridge(ctx, { ...failure, message: [denial, failure.message].filter(Boolean).join("\n") }),
    };
  const redacted = mapStrings(result, ROLES[role].executable ? ctx.redact.certain : ctx.redact.all);
  return { ...common, result: ctx.folder.writeJson(`calls/${safeName(call.step)}.result.json`, redacted) };
}

interface CallInProgress extends Pick<AgentRequest, "claudeProject"> {
  ctx: ActivityContext;
  place: Workplace;
  call: RoleCall;
  role: Role;
  backend: Backend;
  transcript: Transcript;
  tools: Set<string>;
  denied: string[];
  env: Env;
  sandbox: Confinement | undefined;
  /** Gets the first denial of the sandbox. */
  sandboxDenials: string[];
}

async function invoke(
  {
    ctx,
    place,
    call,
    role,
    backend,
    transcript,
    tools,
    env,
    sandbox,
    denied,
    sandboxDenials,
    claudeProject,
  }: CallInProgress,
  prompt: string,
  spool: string,
): Promise<AgentReply> {
  const idFile = `${spool}.id`;
  const id = (hasFinished(spool) && readFile(idFile)) || randomUUID();
  writeFile(idFile, id);
  const onUsage = (usage: Usage): void => noteUsage(ctx.folder, { call: id, step: call.step, ...usage });
  const reply = await askBackend(role, backend, {
    prompt,
    claudeProject,
    cwd: place.path,
    env,
    sandbox,
    spool,
    owner: place.owner,
    timeoutMs: ctx.settings.agentTimeoutSeconds * 1000,
    signal: ctx.signal,
    onOutput: (line) => {
      transcript.add(line);
      const denial = sandboxDenials.length === 0 && sandbox?.explain(line);
      if (denial) sandboxDenials.push(denial);
      if (denial && !line.startsWith(denial)) transcript.add(denial);
    },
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
  denied.push(...(reply.denied ?? []));
  return reply;
}

/** An agent that outlived a killed worker may have finished. Then its edits are in its folder, and they stay. */
export function finishedWithoutWorker(ctx: ActivityContext): boolean {
  return hasFinished(join(spoolOf(ctx), "1"));
}

/** Short and redacted, for Temporal's history. */
export function abridge<T>(ctx: ActivityContext, result: T): T {
  const mostItems = 20;
  const shorter = JSON.stringify(result, (_, item: unknown) => (Array.isArray(item) ? item.slice(0, mostItems) : item));
  return mapStrings(JSON.parse(shorter), (text) => forHistory(ctx, text));
}

export function spoolOf(ctx: ActivityContext): string {
  return join(ctx.privateDir.spool, `call-${ctx.invocation}`);
}
