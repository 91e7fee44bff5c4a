import { delimiter, resolve } from "node:path";
import which from "which";
import type { Env } from "../system/paths.ts";
import type { AdapterSettings } from "./adapter.ts";

/** In order of preference. */
export const BUILT_IN_AGENTS: readonly string[] = ["pi"];

export const PI_NODE_VERSION = { major: 22, minor: 19 };
export const PI_INSTALL_COMMAND = "npm install -g @earendil-works/pi-coding-agent@latest";

const PATH_WHEN_UNSET = "/usr/bin:/bin";

/** Empty for an agent that is neither built in nor given a command. */
export function commandOf(name: string, settings: AdapterSettings): readonly string[] {
  if (settings.command?.length) return settings.command;
  return BUILT_IN_AGENTS.includes(name) ? [name] : [];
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
  if (name !== "pi") return `Set adapters.${name}.command in .ilchul/config.json to a program that is installed.`;
  const { major, minor } = PI_NODE_VERSION;
  return `Install Pi with \`${PI_INSTALL_COMMAND}\` (it needs Node ${major}.${minor} or newer), then run \`pi\` and /login.`;
}
