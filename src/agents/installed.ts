import { delimiter, resolve } from "node:path";
import which from "which";
import { KapiError } from "../core/errors.ts";
import type { Env } from "../system/paths.ts";
import type { AdapterSettings } from "./adapter.ts";
import { BUILT_IN, type BuiltIn, installCommand, isBuiltIn } from "./built-in.ts";

export const BUILT_IN_AGENTS: readonly string[] = Object.keys(BUILT_IN);

const PATH_WHEN_UNSET = "/usr/bin:/bin";

/** Empty for an agent that is neither built in nor given a command. */
export function commandOf(name: string, settings: AdapterSettings): readonly string[] {
  if (settings.command?.length) return settings.command;
  return isBuiltIn(name) ? [BUILT_IN[name].program] : [];
}

export function isInstalled(name: string, settings: AdapterSettings, env: Env, cwd: string): boolean {
  const [program] = commandOf(name, settings);
  if (!program) return false;
  // `which` would resolve relative paths against Kapi's own folder.
  const folders = (env.PATH ?? PATH_WHEN_UNSET).split(delimiter).map((folder) => resolve(cwd, folder));
  const target = program.includes("/") ? resolve(cwd, program) : program;
  return which.sync(target, { path: folders.join(delimiter), nothrow: true }) !== null;
}

export function installHint(name: string): string {
  if (!isBuiltIn(name)) return `Set adapters.${name}.command in .ilchul/config.json to a program that is installed.`;
  const agent: BuiltIn = BUILT_IN[name];
  const needs = agent.minNode ? ` (it needs Node ${agent.minNode.major}.${agent.minNode.minor} or newer)` : "";
  return `Install ${agent.title} with \`${installCommand(agent)}\`${needs}, then run ${agent.logIn}.`;
}

export function unknownAgent(name: string): KapiError {
  return new KapiError(
    "unknown_agent",
    `There is no agent named "${name}".`,
    `Use ${BUILT_IN_AGENTS.join(", ")}, or give adapters.${name}.command in .ilchul/config.json.`,
  );
}
