import { describeSandbox } from "../sandbox/settings.ts";
import { bullets, code, section } from "../text/markdown.ts";
import { count, shellQuote, short, unique } from "../text/text.ts";
import { describeBudget } from "./budget.ts";
import type { Backend, ProjectCommands, Settings } from "./config.ts";
import type { Risk } from "./risk.ts";
import { ROLES, type Role } from "./roles.ts";
import type { Base, Checkpoint } from "./run.ts";

/** The terms under which a run works. Every approval screen shows them the same way. */
export interface Terms {
  run: Pick<Checkpoint, "base" | "branch" | "budget" | "hints">;
  settings: Settings;
  commands: ProjectCommands;
}

export function describeLag({ branch, commits }: NonNullable<Base["behind"]>): string {
  return `${count(commits, "commit")} behind ${branch}`;
}

export function riskSection({ level, reasons }: Risk): string {
  return section(`Risk: ${level}`, bullets(reasons) || "No sensitive path or command.");
}

export function poolLine({ pool }: ProjectCommands): string | undefined {
  return (
    pool &&
    `Tasks go to the pool ${pool.name}. For that, Kapi pushes the code, the goal and the plan to ${code(pool.remote)}`
  );
}

export function setupLine({ setup, baseSetup }: ProjectCommands): string {
  if (baseSetup.length > 0) return `Setup: ${baseSetup.map(code).join(", ")}`;
  return setup ? "Setup: none" : "Setup: none now; the standard install, such as `npm ci`, if dependencies are added";
}

export function termsSection({ run, settings, commands }: Terms, roles: readonly Role[], limits: string): string {
  const off = (["hooks", "sign"] as const).filter((what) => settings.repository[what] && !commands[what]);
  const offNames = off.map((what) => (what === "hooks" ? "hooks" : "commit signing")).join(" and ");
  return section(
    "Terms",
    bullets([
      `Base: ${run.base.name} at ${short(run.base.commit)}${run.base.behind ? `, ${describeLag(run.base.behind)}` : ""}${run.base.dirty ? "; your uncommitted changes are left out" : ""}`,
      run.branch && `Branch: ${run.branch}`,
      roles.length > 0 && `Agents: ${describeAgents(settings, roles)}`,
      opensNetwork(settings, roles) &&
        "Codex's sandbox is open to the whole network for roles that write, so that tests can use loopback (set adapters.codex.network to false to close it)",
      `Budget: ${describeBudget(run.budget)}, ${limits}`,
      settings.sandbox &&
        [describeSandbox(settings.sandbox), settings.sandbox.problem?.next].filter(Boolean).join(". "),
      commands.copy.length > 0 && `Copied into each worktree: ${commands.copy.map(code).join(", ")}`,
      settings.redirected && `Redirected from your checkout to each worktree: ${settings.redirected.join(", ")}`,
      off.length > 0 &&
        `Off for Kapi's commits: this repository's ${offNames} (see ${off.map((what) => `git.${what}`).join(", ")} in the config)`,
      commands.hooks && "This repository's git hooks run on Kapi's commits",
      ...run.hints.map((hint) => `From earlier runs: ${hint}`),
    ]),
  );
}

function opensNetwork({ roles: backends }: Settings, roles: readonly Role[]): boolean {
  const writers = roles.filter((role) => ROLES[role].access === "write").flatMap((role) => backends[role]);
  return writers.some(({ adapter, network }) => adapter === "codex" && network !== false);
}

export function describeAgents({ roles: backends }: Settings, roles: readonly Role[]): string {
  const chainOf = (role: Role): string => backends[role].map(describeBackend).join(", then ");
  const chains = unique(roles.map(chainOf));
  if (chains.length === 1) return chains.join("");
  return chains.map((chain) => `${roles.filter((role) => chainOf(role) === chain).join(", ")}: ${chain}`).join("; ");
}

function describeBackend({ adapter, model, command, acp }: Backend): string {
  const program = acp ?? command;
  const details = [model, program && code(program.map(shellQuote).join(" ")), acp && "over ACP"].filter(Boolean);
  return details.length > 0 ? `${adapter} (${details.join(", ")})` : adapter;
}
