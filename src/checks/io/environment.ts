import { join } from "node:path";
import type { Env } from "../../system/paths.ts";
import { type Places, Redirect } from "./redirect.ts";

/** These say where the user, Kapi, git and the agents keep their own state, which no commit changes. */
const KEPT = /^(HOME|TMPDIR|SHELL|_|(KAPI|XDG|GIT|SSH|TEMPORAL|CODEX|CLAUDE|PI)_.*)$/;

/** Cargo judges freshness by modification times, so worktrees that share its folders get each other's binaries. */
const CARGO_FOLDERS = ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"];

/** The environment for a process in a worktree: what led into the user's checkout leads into the worktree. */
export function worktreeEnv(env: Env, places: Places): Env {
  const redirect = new Redirect(places, [env.HOME, env.KAPI_HOME, env.VIRTUAL_ENV, env.CONDA_PREFIX]);
  const redirected = Object.entries(env).map(([name, value]) => [name, value && redirectValue(redirect, name, value)]);
  const cargo = CARGO_FOLDERS.filter((name) => env[name]).map((name) => [name, join(places.worktree, "target")]);
  return { ...Object.fromEntries([...redirected, ...cargo]), PWD: places.worktree };
}

function redirectValue(redirect: Redirect, name: string, value: string): string {
  if (KEPT.test(name) || !value.includes("/")) return value;
  const entries = value.split(":");
  if (name === "PATH") return entries.flatMap((entry) => redirect.programEntry(entry)).join(":");
  if (/^(PYTHONPATH|NODE_PATH|RUBYLIB|PERL5LIB|CLASSPATH)$/.test(name))
    return entries.flatMap((entry) => redirect.importEntry(entry)).join(":");
  const moved = entries.map((entry) => (entry.startsWith("//") ? entry : redirect.path(entry))).join(":");
  return redirect.text(moved);
}
