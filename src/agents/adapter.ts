import type * as z from "zod";
import type { AgentFailure, Prices, Usage } from "../core/agent.ts";
import type { Confinement } from "../system/confinement.ts";
import type { Env } from "../system/paths.ts";
import type { ClaudeProject } from "./claude-code-project.ts";

export type { AgentFailure, Usage } from "../core/agent.ts";

export interface AdapterSettings {
  /** The program and its leading arguments. */
  command?: readonly string[];
  /** The same for a program that speaks the Agent Client Protocol. */
  acp?: readonly string[];
  prices?: Prices;
  /** Whether Codex's sandbox lets a writing role use the network. */
  network?: boolean;
}

export interface AgentRequest {
  role: string;
  prompt: string;
  /** A JSON Schema. */
  resultSchema: object;
  /** What tells a printed result from other output. */
  expected: { schema: z.ZodType; optional: boolean };
  access: "read" | "write";
  model?: string;
  /** May narrow the tools that `access` gives, never widen them. */
  tools?: readonly string[];
  /** The most tool calls that a built-in agent may make. */
  maxIterations?: number;
  /** Reads the base commit's rules for Claude Code. Other backends do not call it. */
  claudeProject?(): Promise<ClaudeProject>;
  cwd: string;
  /** The complete environment, with KAPI_ROLE, KAPI_RUN, KAPI_TASK and KAPI_ATTEMPT. */
  env: Env;
  sandbox?: Confinement;
  /** A private folder for this one call. The caller removes it once it has stored the reply. */
  spool: string;
  owner: { run: string; step: string };
  timeoutMs: number;
  signal: AbortSignal;
  /** A readable transcript, neither redacted nor capped. */
  onOutput(line: string): void;
  /** A few words on what the agent is doing now. */
  onActivity(doing: string): void;
  /** The running total, so that an interrupted call is still counted. */
  onUsage(soFar: Usage): void;
  onStart?(pid: number): void;
}

export interface AgentReply {
  /** Not yet checked against the schema. Undefined when the agent gave none. */
  result?: unknown;
  failure?: AgentFailure;
  /** The tool calls that the agent's own permission rules denied. */
  denied?: string[];
  usage: Usage;
  seconds: number;
}

export interface Adapter {
  /**
   * Rejects with the signal's reason after an abort. When the spool holds a finished call, this gives that call's
   * reply again and runs nothing.
   */
  call(request: AgentRequest): Promise<AgentReply>;
}
