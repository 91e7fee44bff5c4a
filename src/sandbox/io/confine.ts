import { homedir } from "node:os";
import { join } from "node:path";
import type { Confinement } from "../../system/confinement.ts";
import type { Env } from "../../system/paths.ts";
import { packagePath } from "../../system/paths.ts";
import type { Policy } from "../policy.ts";
import { bubblewrapArguments, explainDenial, isWritable, seatbeltProfile } from "../policy.ts";
import type { SandboxSettings } from "../settings.ts";
import type { NetworkPlan } from "./network.ts";
import type { SandboxSubject } from "./rules.ts";
import { policyFor, withReadOnly } from "./rules.ts";

/** The sandbox for one program, or undefined when it runs without one. */
export function confine(settings: SandboxSettings | undefined, subject: SandboxSubject): Confinement | undefined {
  const tool = settings?.tool;
  // Seatbelt cannot nest, and Codex starts its own.
  if (!tool || (tool.name === "Seatbelt" && subject.agent === "codex")) return undefined;
  const cache = settings.mode === "strict" ? [`${subject.cwd}.cache`] : [];
  const policy = policyFor(settings, { ...subject, writable: [...subject.writable, ...cache] });
  const sandboxFor = (applied: Policy): string[] => [
    tool.path,
    ...(tool.name === "bubblewrap" ? bubblewrapArguments(applied, subject.cwd) : ["-p", seatbeltProfile(applied)]),
  ];
  const variables = {
    KAPI_SANDBOX: settings.mode,
    ...(cache[0] && cacheVariables(policy, subject.env, cache[0])),
    // The namespace has only one user, so root's tar could not give files their recorded owners.
    ...(process.getuid?.() === 0 &&
      tool.name === "bubblewrap" && { TAR_OPTIONS: subject.env.TAR_OPTIONS ?? "--no-same-owner" }),
  };
  return {
    wrap({ argv, env }, readOnly) {
      const sandbox = sandboxFor(readOnly ? withReadOnly(policy, subject.cwd, readOnly) : policy);
      // Through a shell, so that a missing program ends with 127, as it does outside.
      const program = ["/bin/sh", "-c", 'exec "$@"', "kapi", ...argv];
      if (!policy.isStrict) return { argv: [...sandbox, ...program], env: { ...env, ...variables } };
      const { NODE_OPTIONS: nodeOptions, ...rest } = env;
      const plan: NetworkPlan = { sandbox, hasOwnNetwork: tool.name === "bubblewrap", domains: policy.domains };
      const filter = [process.execPath, packagePath("dist", "sandbox-network.js"), "outside", JSON.stringify(plan)];
      return { argv: [...filter, ...program], env: { ...rest, ...variables, KAPI_NODE_OPTIONS: nodeOptions } };
    },
    writableCaches: (caches) => [...caches.filter((path) => isWritable(policy, path)), ...cache],
    explain: (line) => explainDenial(policy, line),
  };
}

/** The shared caches are read-only under `strict`, so tools get one of the worktree's own, unless the shared one is listed. */
function cacheVariables(policy: Policy, env: Env, folder: string): Env {
  const home = env.HOME || homedir();
  const usual = { XDG_CACHE_HOME: ".cache", npm_config_cache: ".npm" };
  const moved = Object.entries(usual).filter(([name, path]) => !isWritable(policy, env[name] || join(home, path)));
  return Object.fromEntries(moved.map(([name, path]) => [name, join(folder, path)]));
}
