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
import { LIMITS } from "../src/domain/limits.ts";
import { safeName } from "../src/domain/names.ts";
import { mapStrings } from "../src/domain/redact.ts";
import type { Result } from "../src/domain/results.ts";
import { ROLES, type Role, skillsFor } from "../src/domain/roles.ts";
import { underSkills } from "../src/domain/skills/narrow.ts";
import { loadSkills, type Skill } from "../src/store/skills.ts";
import { noteUsage, totalUsage } from "../src/store/usage.ts";
import { readFile, remove, writeFile } from "../src/system/files.ts";
import { hasFinished } from "../src/system/process.ts";
import { projectBrief } from "./brief.ts";
import { roleEnv } from "./command.ts";
import { ruleOutMishaps } from "./mishaps.ts";
import { describeIntent, renderGiven, textOf } from "./prompt.ts";
import { forHistory, type Site } from "./site.ts";
import { Transcript } from "./transcript.ts";
import { type Workplace, Worktree } from "./worktree.ts";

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

/** What came of one call of a role. */
export interface Hearing {
  call: CallReport;
  failure?: AgentFailure;
  result?: Reference;
  /** The first word of each thing that the agent was seen to do, which for a tool call is the tool. */
  tools: string[];
}

/** `calls/<step>.json`. */
interface CallRecord<T> extends Hearing {
  invocation: string;
  value?: T;
}

interface Performance<R extends Role, T> {
  /** Whether the edits that go with a stored result are gone, so that nothing can be concluded from it. */
  hasLostEdits?(record: CallRecord<T>): boolean;
  play(): Promise<Hearing>;
  conclude(result: Result<R>, reference: Reference, hearing: Hearing): Promise<T> | T;
}

/** Plays a role in one of the run's worktrees. */
export function callRole<R extends Role, T>(site: Site, call: RoleCall, job: Job<R, T>): Promise<CallOutcome<T>> {
  return once<R, T>(site, call, job.role, async () => {
    const tree = await Worktree.open(site, call.slot);
    const { isEmpty } = tree;
    if (isEmpty) remove(spoolOf(site));
    return {
      // Between two activities the run may have stopped, which resets its worktrees.
      hasLostEdits: ({ invocation }) =>
        ROLES[job.role].access !== "read" && (isEmpty || invocation !== site.invocation),
      play: () => play(site, tree, call, job),
      conclude: (result, reference) => job.conclude(result, reference, tree),
    };
  });
}

/** Plays a role once for a step: a result that is already stored is not paid for again. */
export async function once<R extends Role, T>(
  site: Site,
  call: RoleCall,
  role: R,
  open: () => Promise<Performance<R, T>>,
): Promise<CallOutcome<T>> {
  const name = `calls/${safeName(call.step)}.json`;
  const stored = site.folder.readJson<CallRecord<T>>(name);
  // A failure stands only for retries of the activity that met it. When the workflow asks anew, it wants a new try.
  let record = stored?.result || stored?.invocation === site.invocation ? stored : undefined;
  if (!record || (record.result && !("value" in record))) {
    const performance = await open();
    if (!record || performance.hasLostEdits?.(record)) {
      remove(site.folder.path(name));
      record = { invocation: site.invocation, ...(await performance.play()) };
      site.folder.writeJson(name, record);
      remove(spoolOf(site));
    }
    if (record.result) {
      record.value = await performance.conclude(JSON.parse(textOf(site, record.result)), record.result, record);
      site.folder.writeJson(name, record);
    }
  }
  const common = { call: record.call, total: totalUsage(site.folder) };
  if (!record.failure) return { ...common, value: record.value as T };
  return { ...common, failure: record.failure, fallback: site.settings.roles[role][call.backend + 1]?.adapter };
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

function abridge<T>(site: Site, result: T): T {
  const mostItems = 20;
  const shorter = JSON.stringify(result, (_, item: unknown) => (Array.isArray(item) ? item.slice(0, mostItems) : item));
  return mapStrings(JSON.parse(shorter), (text) => forHistory(site, text));
}

function spoolOf(site: Site): string {
  return join(site.locker.spool, `call-${site.invocation}`);
}

function skillsOf(site: Site, phase: string, role: Role): Skill[] {
  return loadSkills(site, [...skillsFor(site.state.mode, phase, role), ...(site.settings.skills?.[role] ?? [])]);
}

/** An agent that outlived a killed worker may have finished. Then its edits are in its folder, and they stay. */
export function isSalvaged(site: Site): boolean {
  return hasFinished(join(spoolOf(site), "1"));
}

async function play<R extends Role, T>(site: Site, tree: Worktree, call: RoleCall, job: Job<R, T>): Promise<Hearing> {
  const { role, commit } = job;
  const salvaged = isSalvaged(site);
  if (!salvaged) await (job.prepare ? job.prepare(tree) : tree.checkout(commit));
  const skills = skillsOf(site, call.phase, role);
  const parts = {
    brief: await projectBrief(site),
    intent: describeIntent(site),
    skills,
    inputs: await job.inputs(tree),
  };
  const index = tree.indexStamp();
  const hearing = await hear(site, tree, call, role, parts);
  if (hearing.failure) ruleOutMishaps(tree);
  if (!existsSync(join(tree.path, ".git"))) throw new Error(`The ${role} removed its worktree, ${tree.path}.`);
  if (salvaged || tree.indexStamp() !== index) await tree.resetIndex(commit);
  const discarded = ROLES[role].access === "read" ? await tree.strayFrom(commit) : [];
  if (discarded.length === 0) return hearing;
  await tree.checkout(commit);
  return { ...hearing, call: { ...hearing.call, discarded: discarded.slice(0, 20) } };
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
    env: { ...roleEnv(site, role, call.task), KAPI_ATTEMPT: String(call.attempt) },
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
