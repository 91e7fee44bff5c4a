import { join } from "node:path";
import type { Env } from "../../system/paths.ts";
import { findInterpreter } from "./python-interpreter.ts";
import { importsCheckout } from "./python-layer.ts";
import { ensureVenv } from "./python-venv.ts";
import { type Places, Redirect } from "./redirect.ts";

/** These say where the user, Kapi, git and the agents keep their own state, which no commit changes. */
const KEPT = /^(HOME|TMPDIR|SHELL|_|(KAPI|XDG|GIT|SSH|TEMPORAL|CODEX|CLAUDE|PI)_.*)$/;

/** Cargo judges freshness by modification times, so worktrees that share its folders get each other's binaries. */
const CARGO_FOLDERS = ["CARGO_TARGET_DIR", "CARGO_BUILD_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"];

/** These would send an install somewhere other than the worktree's virtual environment. */
const INSTALL_TARGETS = [
  "PIP_USER",
  "PIP_TARGET",
  "PIP_PREFIX",
  "PIP_PYTHON",
  "UV_SYSTEM_PYTHON",
  "UV_PROJECT_ENVIRONMENT",
];

/**
 * The environment for a process in a worktree: what led into the user's checkout leads into the worktree. In a Python
 * project, this makes the worktree's virtual environment if it is missing, and activates it.
 */
export function worktreeEnv(env: Env, places: Places): Env {
  const redirected: Env = { ...redirectAll(env, places), PWD: places.worktree };
  const venv = ensureVenv(env, places);
  if (!venv) return redirected;
  const unset = [...INSTALL_TARGETS, ...(env.UV_PYTHON?.includes("/") ? ["UV_PYTHON"] : [])];
  return {
    ...Object.fromEntries(Object.entries(redirected).filter(([name]) => !unset.includes(name))),
    VIRTUAL_ENV: venv,
    // A configured `uv venv` would refuse to replace the one that is there.
    UV_VENV_CLEAR: env.UV_VENV_CLEAR ?? "1",
    PATH: `${join(venv, "bin")}:${redirected.PATH ?? "/usr/bin:/bin"}`,
  };
}

/** The names of what `worktreeEnv` will change, for the approval screen. `isTracked` stands in for the worktree to come. */
export function redirectedNames(env: Env, checkout: string, isTracked: (path: string) => boolean): string[] {
  const redirected = redirectAll(env, { checkout, worktree: "/worktree", worktreeHas: isTracked });
  const names = Object.keys(env).filter(
    (name) =>
      (name === "VIRTUAL_ENV" ? env[name] : redirected[name] !== env[name]) &&
      !/^((OLD)?PWD|INIT_CWD|npm_.*)$/.test(name),
  );
  const python =
    ["pyproject.toml", "setup.py"].some(isTracked) || env.VIRTUAL_ENV ? findInterpreter(env, checkout) : undefined;
  return [...names.sort(), ...(python && importsCheckout(python, checkout) ? ["editable Python installs"] : [])];
}

function redirectAll(env: Env, places: Places): Env {
  const redirect = new Redirect(places, [env.HOME, env.KAPI_HOME, env.VIRTUAL_ENV, env.CONDA_PREFIX]);
  const redirected = Object.entries(env).map(([name, value]) => [name, value && redirectValue(redirect, name, value)]);
  const cargo = CARGO_FOLDERS.filter((name) => env[name]).map((name) => [name, join(places.worktree, "target")]);
  return Object.fromEntries([...redirected, ...cargo]);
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
