import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "../core/config.ts";
import { codeOf } from "../core/errors.ts";
import { loosenings, sandboxConfigOf } from "../sandbox/settings.ts";
import { sha256, writeFile } from "../system/files.ts";
import { withoutCheckout } from "../system/git.ts";
import { gitTimeoutError, PLUMBING_TIMEOUT_MS } from "../system/git-process.ts";
import { shellQuote } from "../text/text.ts";
import type { Context } from "./context.ts";

/** The keys of an adapter that name a program. */
export const PROGRAM_KEYS = ["command", "acp"] as const;

type TrustScope = Pick<Context, "home" | "project" | "env">;

/** Whether git tracks any of these paths. Then a clone or a pull may have brought them. */
export function isTracked({ project, env }: TrustScope, ...paths: string[]): boolean {
  const listed = git(project.root, env, ["ls-files", "-z", "--", ...paths.map((path) => `:(icase,literal)${path}`)])
    .toLowerCase()
    .split("\0");
  return paths.some((path) => listed.includes(path.toLowerCase()));
}

function git(cwd: string, env: TrustScope["env"], args: string[]): string {
  // A listing that was cut short would make a tracked file look like the user's own.
  const options = { cwd, env: withoutCheckout(env), encoding: "utf8", maxBuffer: Infinity } as const;
  const limits = { timeout: PLUMBING_TIMEOUT_MS, killSignal: "SIGKILL" } as const;
  const { stdout, error } = spawnSync("git", ["-c", "core.fsmonitor=false", ...args], { ...options, ...limits });
  if (codeOf(error) === "ETIMEDOUT") throw gitTimeoutError(args[0] ?? "", cwd, PLUMBING_TIMEOUT_MS);
  return stdout ?? "";
}

/** All that a config can make Kapi run, or send somewhere. */
function commandsOf({ adapters = {}, runtime = {}, verification, notify, git: gitConfig }: Config): string[] {
  return [
    ...Object.entries(adapters).flatMap(([name, settings]) =>
      PROGRAM_KEYS.flatMap((key) =>
        settings[key] ? `adapters.${name}.${key}: ${settings[key].map(shellQuote).join(" ")}` : [],
      ),
    ),
    ...(runtime.setup ?? []).map((command) => `runtime.setup: ${command}`),
    ...(verification?.commands ?? []).map((command) => `verification.commands: ${command}`),
    ...(notify?.command ? [`notify.command: ${notify.command.map(shellQuote).join(" ")}`] : []),
    ...(runtime.pool ? [`runtime.pool: pushes to ${runtime.pool.remote}`] : []),
    ...(gitConfig?.hooks ? ["git.hooks: runs the repository's hooks"] : []),
  ];
}

function recordOf({ home, project }: TrustScope, commands: readonly string[]): string {
  return join(home, "trusted", sha256(JSON.stringify([project.root, commands])));
}

/** The commands in the project's config, if it came with a clone and the user has not yet said that they trust them. */
export function untrustedIn(scope: TrustScope, config: Config, users: Config): string[] {
  const commands = [
    ...commandsOf(config),
    ...loosenings(sandboxConfigOf(config.sandbox), sandboxConfigOf(users.sandbox)),
  ];
  if (commands.length === 0 || existsSync(recordOf(scope, commands))) return [];
  // `.ilchul` itself is tracked when it is a link or a submodule.
  return isTracked(scope, ".ilchul/config.json", ".ilchul") && git(scope.project.root, scope.env, ["remote"]) !== ""
    ? commands
    : [];
}

/** Holds for this folder and exactly these commands. */
export function trust(scope: TrustScope, commands: readonly string[]): void {
  if (commands.length > 0) writeFile(recordOf(scope, commands), `${[scope.project.root, ...commands].join("\n")}\n`);
}
