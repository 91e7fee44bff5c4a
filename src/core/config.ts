import * as z from "zod";
import type { SandboxSettings } from "../sandbox/settings.ts";
import { sandboxConfigSchema } from "../sandbox/settings.ts";
import { isRecord } from "../text/conform.ts";
import type { Budget } from "./budget.ts";
import { LIMITS } from "./limits.ts";
import { ROLES, type Role } from "./roles.ts";
import { staysInside } from "./scope.ts";
import { isTool, TOOLS } from "./tools.ts";

const text = z.string().trim().min(1);
const texts = z.array(text).max(LIMITS.listItems);
const positiveInt = z.number().int().positive();
const price = z.number().nonnegative();
const DAY_SECONDS = 86_400;

const adapterSchema = z.object({
  enabled: z.boolean().optional(),
  command: z.array(z.string()).min(1).optional(),
  acp: z.array(z.string()).min(1).optional(),
  defaultSubstrate: z.enum(["process", "tmux"]).optional(),
  prices: z.object({ input: price, cachedInput: price.optional(), output: price }).optional(),
  network: z.boolean().optional(),
});

const roleSchema = z.object({
  adapter: text.optional(),
  model: text.optional(),
  tools: z
    .array(text.refine(isTool, `must be one of ${TOOLS.join(", ")}`))
    .max(LIMITS.listItems)
    .optional(),
  fallback: texts.optional(),
  skills: z
    .array(text.regex(/^[^./\\][^/\\]*$/, "must be a skill's name, not a path"))
    .max(LIMITS.listItems)
    .optional(),
});

const roleNames = ["default", ...Object.keys(ROLES)];

export const budgetSchema = z
  .object({
    maxAttempts: positiveInt,
    maxIterations: positiveInt,
    maxSeconds: z.number().positive(),
    maxCostUsd: z.number().nonnegative().nullable(),
    maxTokens: positiveInt.nullable(),
  })
  .partial();

export const workersSchema = positiveInt.max(LIMITS.workers);

export const poolSchema = z.object({
  name: text.regex(/^[\w-]{1,64}$/, "must be letters, digits and hyphens"),
  remote: text.regex(/^[^-]/, "must be a git remote's name or address"),
});

export type Pool = z.infer<typeof poolSchema>;

const notifySchema = z.object({ command: z.array(z.string()).min(1), desktop: z.boolean() }).partial();

export const configSchema = z
  .object({
    schemaVersion: z.literal(1, "must be 1: this file was written for a newer Kapi"),
    adapters: z.record(z.string(), adapterSchema),
    roles: z.object(Object.fromEntries(roleNames.map((name) => [name, roleSchema.optional()]))),
    runtime: z
      .object({
        maxWorkers: workersSchema,
        extraFiles: z.number().int().nonnegative().max(LIMITS.wantedFiles),
        agentTimeoutSeconds: z.number().positive().max(DAY_SECONDS),
        checkTimeoutSeconds: z.number().positive().max(DAY_SECONDS),
        readinessTimeoutSeconds: z.number().positive().max(DAY_SECONDS),
        pool: poolSchema,
        setup: texts,
        copy: z.array(text.refine(staysInside, "must be a path inside the project")).max(LIMITS.listItems),
      })
      .partial(),
    sandbox: sandboxConfigSchema,
    notify: notifySchema,
    budget: budgetSchema,
    verification: z.object({ commands: texts }).partial(),
    git: z.object({ hooks: z.boolean(), sign: z.boolean() }).partial(),
    retention: z.object({ retainLogsDays: z.number().nonnegative() }).partial(),
  })
  .partial();

/** `untrusted` lists the commands of a cloned repository's config that the user has not yet allowed. */
export type Config = z.infer<typeof configSchema> & { untrusted?: string[] };
export type AdapterConfig = z.infer<typeof adapterSchema>;

export const DEFAULTS = {
  budget: { maxAttempts: 3, maxIterations: 30, maxSeconds: 14_400, maxCostUsd: null, maxTokens: null, maxWorkers: 3 },
  extraFiles: 3,
  agentTimeoutSeconds: 1800,
  checkTimeoutSeconds: 1800,
  readinessTimeoutSeconds: 60,
  retainLogsDays: 7,
} as const satisfies { budget: Budget } & Record<string, unknown>;

/** Objects merge key by key; anything else in `over` replaces what is `under` it. */
export function mergeConfig<T>(under: T, over: T): T {
  if (!isRecord(under) || !isRecord(over)) return over === undefined ? under : over;
  const keys = Object.keys({ ...under, ...over });
  return Object.fromEntries(keys.map((key) => [key, mergeConfig(under[key], over[key])])) as T;
}

export function configuredSkills({ roles = {} }: Config): Partial<Record<Role, string[]>> {
  const routed = Object.keys(ROLES).map((role) => [role, roles[role]?.skills ?? roles.default?.skills]);
  return Object.fromEntries(routed.filter(([, skills]) => skills));
}

/** An agent program and its settings, as used for a role. */
export interface Backend extends AdapterConfig {
  adapter: string;
  model?: string;
  tools?: string[];
  maxIterations?: number;
}

/** What `--agent` and the like chose. They outlast a resume, which reads the config again. */
export interface AgentChoice {
  /** Overrides the config, for every role. */
  agent?: string;
  /** The default when the config names none: the agent and model of the session that started the run. */
  session?: Backend;
  /** Overrides the config's worker pool. */
  pool?: string;
  remote?: string;
  /** The folder that the run was started in, relative to the repository's root, unless it is that root. */
  startFolder?: string;
}

/** `settings.json`: the config as it stood when the run was started or last resumed. */
export interface Settings {
  choice: AgentChoice;
  /** For each role, its backend and then its fallbacks. */
  roles: Record<Role, Backend[]>;
  /** The skills that the config gives a role, besides those of its phase. */
  skills?: Partial<Record<Role, string[]>>;
  /** The budget that the config gave, to tell on a resume what the user has changed there. */
  configuredBudget: Budget;
  /** How many files beyond its plan a task may take without asking. */
  extraFiles?: number;
  /** Set when the config names an arbiter, who then rules even when the critic has no objection. */
  alwaysArbitrate?: true;
  agentTimeoutSeconds: number;
  checkTimeoutSeconds: number;
  readinessTimeoutSeconds?: number;
  notify?: z.infer<typeof notifySchema>;
  /** Absent in a run that version 0.1 started, until it is resumed. */
  sandbox?: SandboxSettings;
  identity: { name: string; email: string };
  /** Whether the repository has commit hooks or signs its commits. */
  repository: { hooks: boolean; sign: boolean };
  /** The names of the environment variables whose paths are redirected from the checkout to the worktree. */
  redirected?: string[];
}

/** `commands.json`: all that the config can make Kapi run. Approvals cover it. */
export interface ProjectCommands {
  /** Null: the standard install for whichever lock file a commit has. */
  setup: string[] | null;
  /** The setup commands for the base commit, whether configured or detected. */
  baseSetup: string[];
  copy: string[];
  verify: string[];
  hooks: boolean;
  sign: boolean;
  pool?: Pool;
}
