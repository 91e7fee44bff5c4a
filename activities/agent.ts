import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { AgentReply } from "../src/agents/adapter.ts";
import { askBackend, converse } from "../src/agents/converse.ts";
import { composePrompt } from "../src/agents/prompt.ts";
import type { AgentFailure, Usage } from "../src/domain/agent.ts";
import type { CallOutcome, Given, Opinion, RoleCall } from "../src/domain/calls.ts";
import type { Backend } from "../src/domain/config.ts";
import type { CallReport } from "../src/domain/events.ts";
import type { Reference } from "../src/domain/evidence.ts";
import { safeName } from "../src/domain/names.ts";
import { mapStrings } from "../src/domain/redact.ts";
import type { Result } from "../src/domain/results.ts";
import { ROLES, type Role, skillsFor } from "../src/domain/roles.ts";
import { underSkills } from "../src/domain/skills/narrow.ts";
import { loadSkills } from "../src/store/skills.ts";
import { noteUsage, totalUsage } from "../src/store/usage.ts";
import { readFile, remove, writeFile } from "../src/system/files.ts";
import { hasFinished } from "../src/system/process.ts";
import { projectBrief } from "./brief.ts";
import { roleEnv } from "./command.ts";
import { describeIntent, renderGiven, textOf } from "./prompt.ts";
import { forHistory, type Site } from "./site.ts";
import { Transcript } from "./transcript.ts";
import { Worktree } from "./worktree.ts";

/** What is particular to one use of a role. */
export interface Job<R extends Role, T> {
  role: R;
  /** The commit that the role starts from. */
  commit: string;
  /** Gets the worktree ready. By default that is a checkout of `commit`. */
  prepare?(tree: Worktree): Promise<unknown>;
  /** The part of the prompt that follows the assignment. */
  inputs(tree: Worktree): Promise<string> | string;
  /** Turns the result, and for a role that writes the worktree, into what the workflow needs. Safe to repeat. */
  conclude(result: Result<R>, reference: Reference, tree: Worktree): Promise<T> | T;
}

/** `calls/<step>.json`. */
interface CallRecord<T> {
  invocation: string;
  call: CallReport;
  failure?: AgentFailure;
  result?: Reference;
  value?: T;
}

/** Plays a role once for a step: a result that is already stored is not paid for again. */
export async function callRole<R extends Role, T>(site: Site, call: RoleCall, job: Job<R, T>): Promise<CallOutcome<T>> {
  const name = `calls/${safeName(call.step)}.json`;
  const stored = site.folder.readJson<CallRecord<T>>(name);
  // A failure stands only for retries of the activity that met it. When the workflow asks anew, it wants a new try.
  let record = stored?.result || stored?.invocation === site.invocation ? stored : undefined;
  if (!record || (record.result && !("value" in record))) {
    const tree = await Worktree.open(site, call.slot);
    if (!record) {
      record = await play(site, tree, call, job);
      site.folder.writeJson(name, record);
      remove(spoolOf(site));
    }
    if (record.result) {
      record.value = await job.conclude(JSON.parse(textOf(site, record.result)), record.result, tree);
      site.folder.writeJson(name, record);
    }
  }
  const common = { call: record.call, total: totalUsage(site.folder) };
  if (!record.failure) return { ...common, value: record.value as T };
  return { ...common, failure: record.failure, fallback: site.settings.roles[job.role][call.backend + 1]?.adapter };
}

/** Asks a role that only reads for its opinion. */
export function consult(
  site: Site,
  input: RoleCall & { role: Role; commit: string; given: Given },
): Promise<CallOutcome<Opinion<unknown>>> {
  return callRole(site, input, {
    role: input.role,
    commit: input.commit,
    inputs: () => renderGiven(site, input.given),
    conclude: (result, reference) => ({ result: abridge(site, result), reference }),
  });
}

export function abridge<T>(site: Site, result: T): T {
  const mostItems = 20;
  const shorter = JSON.stringify(result, (_, item: unknown) => (Array.isArray(item) ? item.slice(0, mostItems) : item));
  return mapStrings(JSON.parse(shorter), (text) => forHistory(site, text));
}

function spoolOf(site: Site): string {
  return join(site.locker.spool, `call-${site.invocation}`);
}

async function play<R extends Role, T>(
  site: Site,
  tree: Worktree,
  call: RoleCall,
  job: Job<R, T>,
): Promise<CallRecord<T>> {
  const { role, commit } = job;
  // An agent that outlived a killed worker may have finished. Then its edits are in the worktree, and they stay.
  const salvaged = hasFinished(join(spoolOf(site), "1"));
  if (!salvaged) await (job.prepare ? job.prepare(tree) : tree.checkout(commit));
  const skills = loadSkills(site, [
    ...skillsFor(site.state.mode, call.phase, role),
    ...(site.settings.skills?.[role] ?? []),
  ]);
  const prompt = composePrompt(role, {
    brief: await projectBrief(site),
    intent: describeIntent(site),
    skills,
    inputs: await job.inputs(tree),
  });
  const log = `logs/${safeName(call.step)}`;
  site.folder.write(`${log}.prompt.md`, site.redact.all(prompt));

  const backends = underSkills(site.settings.roles[role], skills);
  const backend = backends[call.backend] ?? (backends[0] as Backend);
  const index = tree.indexStamp();
  const transcript = new Transcript(site, call, { workspace: tree.path, backend: backend.adapter, log: `${log}.log` });
  if (backend.defaultSubstrate === "tmux") await transcript.showInTmux();
  const { result, failure, seconds } = await converse(role, prompt, (text, turn) =>
    invoke({ site, tree, call, role, backend, transcript }, text, join(spoolOf(site), String(turn))),
  ).finally(() => transcript.close());
  if (!existsSync(join(tree.path, ".git"))) throw new Error(`The ${role} removed its worktree, ${tree.path}.`);
  if (salvaged || tree.indexStamp() !== index) await tree.resetIndex(commit);
  const discarded = ROLES[role].access === "read" ? await tree.strayFrom(commit) : [];
  if (discarded.length > 0) await tree.checkout(commit);

  const spent = totalUsage(site.folder, call.step);
  const report: CallReport = {
    role,
    adapter: backend.adapter,
    outcome: failure?.kind ?? "ok",
    seconds,
    costUsd: spent.unpricedCalls === spent.agentCalls ? null : spent.costUsd,
    skills: Object.fromEntries(skills.map((skill) => [skill.name, skill.sha256])),
    ...(discarded.length > 0 && { discarded: discarded.slice(0, 20) }),
    log: `artifact://${log}.log`,
  };
  const common = { invocation: site.invocation, call: report };
  if (failure) return { ...common, failure: abridge(site, failure) };
  const redacted = mapStrings(result, ROLES[role].executable ? site.redact.certain : site.redact.all);
  return { ...common, result: site.folder.writeJson(`calls/${safeName(call.step)}.result.json`, redacted) };
}

interface Conversation {
  site: Site;
  tree: Worktree;
  call: RoleCall;
  role: Role;
  backend: Backend;
  transcript: Transcript;
}

async function invoke(
  { site, tree, call, role, backend, transcript }: Conversation,
  prompt: string,
  spool: string,
): Promise<AgentReply> {
  const idFile = `${spool}.id`;
  const id = (hasFinished(spool) && readFile(idFile)) || randomUUID();
  writeFile(idFile, id);
  const onUsage = (usage: Usage): void => noteUsage(site.folder, { call: id, step: call.step, ...usage });
  const reply = await askBackend(role, backend, {
    prompt,
    cwd: tree.path,
    env: { ...roleEnv(site, role, call.task), KAPI_ATTEMPT: String(call.attempt) },
    spool,
    owner: tree.owner,
    timeoutMs: site.settings.agentTimeoutSeconds * 1000,
    signal: site.signal,
    onOutput: (line) => transcript.add(line),
    onActivity: (doing) => transcript.doing(doing),
    onUsage,
    onStart: (pid) => {
      onUsage({ costUsd: null, inputTokens: 0, outputTokens: 0 });
      transcript.started(pid);
    },
  });
  if (reply.failure?.kind !== "missing") onUsage(reply.usage);
  return reply;
}
