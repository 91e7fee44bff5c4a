import { delimiter, resolve } from "node:path";
import which from "which";
import { KapiError } from "../core/errors.ts";
import type { Env } from "../system/paths.ts";
import type { AdapterSettings } from "./adapter.ts";
import { BUILT_IN, hintsFor, installCommand, isBuiltIn, isKnownAcp, KNOWN_ACP } from "./built-in.ts";

export const BUILT_IN_AGENTS: readonly string[] = Object.keys(BUILT_IN);
export const NAMED_AGENTS: readonly string[] = [...BUILT_IN_AGENTS, ...Object.keys(KNOWN_ACP)];

const PATH_WHEN_UNSET = "/usr/bin:/bin";

/** A `command` under the name of a known ACP agent is a plain command. */
export function speaksAcp(name: string, { acp, command }: AdapterSettings): boolean {
  return acp !== undefined || (isKnownAcp(name) && !command);
}

/** Empty for an agent that is neither known by name nor given a command. */
export function commandOf(name: string, settings: AdapterSettings): readonly string[] {
  const given = settings.acp ?? settings.command;
  if (given?.length) return given;
  if (isKnownAcp(name)) return [KNOWN_ACP[name].program, ...KNOWN_ACP[name].args];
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

export function installHint(name: string, settings: AdapterSettings): string {
  const key = speaksAcp(name, settings) ? "acp" : "command";
  if (!isBuiltIn(name) && !(isKnownAcp(name) && key === "acp"))
    return `Set adapters.${name}.${key} in .ilchul/config.json to a program that is installed.`;
  const agent = hintsFor(name);
  const needs = agent.minNode ? ` (it needs Node ${agent.minNode.major}.${agent.minNode.minor} or newer)` : "";
  return `Install ${agent.title} with \`${installCommand(agent)}\`${needs}, then run ${agent.logIn}.`;
}

export function unknownAgent(name: string): KapiError {
  return new KapiError(
    "unknown_agent",
    `There is no agent named "${name}".`,
    `Use ${NAMED_AGENTS.join(", ")}, or give adapters.${name}.command or adapters.${name}.acp in .ilchul/config.json.`,
  );
}
