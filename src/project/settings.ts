import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { canonicalName } from "../agents/built-in.ts";
import { checkAdapters, withoutOverridden } from "../agents/configured.ts";
import { BUILT_IN_AGENTS, installHint, isInstalled, NAMED_AGENTS, unknownAgent } from "../agents/installed.ts";
import { findChecks, findSetup } from "../checks/detect/commands.ts";
import { hasFolder } from "../checks/detect/files.ts";
import { redirectedNames } from "../checks/io/environment.ts";
import { projectFilesAt } from "../checks/io/project-files.ts";
import type { Budget } from "../core/budget.ts";
import {
  type AgentChoice,
  type Backend,
  budgetSchema,
  type Config,
  configSchema,
  configuredSkills,
  DEFAULTS,
  mergeConfig,
  type Pool,
  type ProjectCommands,
  poolSchema,
  type Settings,
  workersSchema,
} from "../core/config.ts";
import { KapiError } from "../core/errors.ts";
import { ROLES, type Role } from "../core/roles.ts";
import { findSandbox } from "../sandbox/io/detect.ts";
import { loosenings, sandboxConfigOf } from "../sandbox/settings.ts";
import { loadSkills } from "../store/skills.ts";
import { readDocument } from "../system/documents.ts";
import { conform, fold } from "../text/conform.ts";
import { unique } from "../text/text.ts";
import type { Context } from "./context.ts";
import { commitSettings, gitOf } from "./repository.ts";
import { PROGRAM_KEYS, untrustedIn } from "./trust.ts";

/** The project's config over the user's. */
export function loadConfig(context: Pick<Context, "home" | "project" | "env">): Config {
  const [users, projects] = [readConfig(context.home), readConfig(context.project.dir)];
  const untrusted = untrustedIn(context, projects, users);
  const [own, cloned] = [sandboxConfigOf(users.sandbox), sandboxConfigOf(projects.sandbox)];
  // Planning starts agents before any approval, so a clone cannot loosen the sandbox until it is trusted.
  const strictest = loosenings({ mode: cloned.mode }, own).length > 0 ? {} : { mode: cloned.mode };
  const sandbox = mergeConfig(own, untrusted.length > 0 ? strictest : cloned);
  // No approval comes before the first notice either.
  const usable =
    untrusted.length > 0 && projects.notify ? { ...projects, notify: { desktop: projects.notify.desktop } } : projects;
  const merged = mergeConfig(withoutOverridden(users, usable), usable);
  return { ...merged, ...((users.sandbox ?? projects.sandbox) && { sandbox }), untrusted };
}

function readConfig(dir: string): Config {
  const path = join(dir, "config.json");
  if (!existsSync(path)) return {};
  const config = withCanonicalNames(readDocument({ kind: "config", path }, configSchema, "refuse").value);
  checkAdapters(config, path);
  return config;
}

export function choosePool(
  { runtime }: Config,
  { pool: name, remote }: Pick<AgentChoice, "pool" | "remote">,
): Pool | undefined {
  if (!(name ?? remote ?? runtime?.pool)) return undefined;
  const read = conform(poolSchema, mergeConfig<Partial<Pool>>(runtime?.pool ?? {}, { name, remote }), "refuse");
  if ("value" in read) return read.value;
  throw new KapiError(
    "bad_pool",
    `The pool cannot be used: its ${read.problems.join(", and its ")}.`,
    "Give --pool <name> and --remote <git remote>, or set runtime.pool in the config.",
  );
}

function withCanonicalNames(config: Config): Config {
  if (!config.adapters) return config;
  const adapters = Object.entries(config.adapters).map(([name, settings]) => [canonicalName(name), settings]);
  return { ...config, adapters: Object.fromEntries(adapters) };
}

export function checkBudget(given: Partial<Budget> = {}): Partial<Budget> {
  const read = conform(z.object({ ...budgetSchema.shape, maxWorkers: workersSchema.optional() }), given, "refuse");
  if ("value" in read) return read.value;
  throw new KapiError("bad_budget", `The budget cannot be used: ${read.problems.join(", ")}.`, "Give another value.");
}

/** All that a run takes from the config and the repository, as they are now. */
export async function resolveSettings(
  context: Context,
  base: string,
  choice: AgentChoice,
): Promise<{ settings: Settings; commands: ProjectCommands; isTrusted: boolean }> {
  const config = loadConfig(context);
  const git = gitOf(context);
  const [gitSettings, files] = await Promise.all([commitSettings(git), projectFilesAt(git, base, context.env)]);
  const { runtime = {} } = config;
  const roles = Object.keys(ROLES).map((role) => [role, backendsOf(context, config, choice, role as Role)]);
  const skills = configuredSkills(config);
  // A misspelt name is refused now, rather than after an approval.
  loadSkills(context, Object.values(skills).flat());
  const isTracked = (path: string): boolean => path === "" || files.has(path) || hasFolder(files, path);
  const redirected = redirectedNames(context.env, context.project.root, isTracked);
  return {
    settings: {
      choice,
      roles: Object.fromEntries(roles),
      skills,
      configuredBudget: mergeConfig<Budget>(DEFAULTS.budget, {
        ...config.budget,
        maxWorkers: runtime.maxWorkers,
      } as Budget),
      extraFiles: runtime.extraFiles ?? DEFAULTS.extraFiles,
      ...(config.roles?.arbiter && { alwaysArbitrate: true }),
      agentTimeoutSeconds: runtime.agentTimeoutSeconds ?? DEFAULTS.agentTimeoutSeconds,
      checkTimeoutSeconds: runtime.checkTimeoutSeconds ?? DEFAULTS.checkTimeoutSeconds,
      readinessTimeoutSeconds: runtime.readinessTimeoutSeconds,
      sandbox: findSandbox(sandboxConfigOf(config.sandbox), context.env),
      notify: config.notify,
      ...gitSettings,
      ...(redirected.length > 0 && { redirected }),
    },
    commands: {
      setup: runtime.setup ?? null,
      baseSetup: runtime.setup ?? findSetup(files),
      copy: runtime.copy ?? [],
      verify: config.verification?.commands ?? findChecks(files),
      hooks: config.git?.hooks ?? false,
      sign: config.git?.sign ?? false,
      pool: choosePool(config, choice),
    },
    isTrusted: !config.untrusted?.length,
  };
}

/** Refuses at once, rather than after an approval, when a role that will be needed has no installed agent. */
export function requireAgents({ env, project }: Context, settings: Settings, roles: readonly Role[]): void {
  for (const role of roles) {
    const backends = settings.roles[role];
    if (backends.some((backend) => isInstalled(backend.adapter, backend, env, project.root))) continue;
    const name = backends[0]?.adapter ?? "pi";
    throw new KapiError(
      "no_agent",
      `No agent can run as the ${role}: ${name} is not installed, or not on PATH.`,
      `${installHint(name, backends[0] ?? {})} Kapi can drive ${NAMED_AGENTS.join(", ")} or a command of yours. To see Kapi work without one, run kapi demo.`,
    );
  }
}

export function backendsOf(context: Context, config: Config, { agent, session }: AgentChoice, role: Role): Backend[] {
  const [general, own] = [config.roles?.default ?? {}, config.roles?.[role] ?? {}];
  const usual = general.adapter ?? session?.adapter ?? installedAgent(context, config);
  const configured = own.adapter ?? usual;
  const first = backendNamed(config, agent ?? configured);
  // A model's name means something to one backend only.
  const isFor = (adapter: string | undefined): boolean => adapter !== undefined && sameAgent(adapter, first.adapter);
  const inherited = isFor(session?.adapter) ? session : undefined;
  const model =
    (isFor(configured) ? own.model : undefined) ?? (isFor(usual) ? general.model : undefined) ?? inherited?.model;
  const tools = own.tools ?? general.tools;
  const fallbacks = (own.fallback ?? general.fallback ?? []).map((name) => ({ ...backendNamed(config, name), tools }));
  return [{ ...inherited, ...first, model, tools }, ...fallbacks.filter(({ adapter }) => adapter !== first.adapter)];
}

function sameAgent(a: string, b: string): boolean {
  return fold(canonicalName(a)) === fold(canonicalName(b));
}

function agentNames(config: Config): string[] {
  return unique([...BUILT_IN_AGENTS, ...Object.keys(config.adapters ?? {}), ...NAMED_AGENTS]);
}

function installedAgent({ env, project }: Context, config: Config): string {
  const enabled = agentNames(config).filter((name) => config.adapters?.[name]?.enabled !== false);
  return (
    enabled.find((name) => isInstalled(name, config.adapters?.[name] ?? {}, env, project.root)) ?? enabled[0] ?? "pi"
  );
}

function backendNamed(config: Config, given: string): Backend {
  const names = agentNames(config);
  const adapter = names.find((name) => sameAgent(name, given));
  const settings = Object.entries(config.adapters ?? {}).find(([name]) => sameAgent(name, given))?.[1] ?? {};
  if (!adapter || !(settings.command || settings.acp || NAMED_AGENTS.includes(adapter))) throw unknownAgent(given);
  if (settings.enabled === false)
    throw new KapiError(
      "agent_disabled",
      `The agent ${adapter} is turned off in the config.`,
      `Set adapters.${adapter}.enabled to true, or choose another.`,
    );
  const untrusted = config.untrusted?.find((line) =>
    PROGRAM_KEYS.some((key) => line.startsWith(`adapters.${adapter}.${key}:`)),
  );
  if (untrusted)
    throw new KapiError(
      "untrusted_config",
      `This repository's config came with a clone, and names a program to run. ${untrusted}`,
      "If you trust it, run kapi trust.",
    );
  return { adapter, ...settings };
}
