import { mkdirSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import type { Env } from "../system/paths.ts";
import { unique } from "../text/text.ts";
import { isInstalled } from "./installed.ts";

/** Where package managers keep downloads, and the program that needs each folder. Folders of programs on PATH are left out. */
function cachesOf(env: Env, home: string): [path: string | undefined, program?: string][] {
  const isMac = process.platform === "darwin";
  const data = env.XDG_DATA_HOME || join(home, ".local/share");
  const pnpm = env.PNPM_HOME || (isMac ? join(home, "Library/pnpm") : join(data, "pnpm"));
  const cargo = env.CARGO_HOME || join(home, ".cargo");
  const go = env.GOPATH?.split(":")[0] || join(home, "go");
  return [
    [env.XDG_CACHE_HOME || join(home, ".cache"), "sh"],
    [join(home, "Library/Caches")],
    [env.npm_config_cache || env.NPM_CONFIG_CACHE || join(home, ".npm"), "npm"],
    [join(pnpm, "store"), "pnpm"],
    [join(home, ".yarn/berry"), "yarn"],
    [env.BUN_INSTALL_CACHE_DIR || join(home, ".bun/install/cache"), "bun"],
    [join(cargo, "registry"), "cargo"],
    [join(cargo, "git"), "cargo"],
    [join(go, "pkg"), "go"],
    [join(home, ".m2/repository"), "mvn"],
    [join(home, ".m2/wrapper")],
    [env.GRADLE_USER_HOME || join(home, ".gradle"), "gradle"],
    [env.NUGET_PACKAGES || join(home, ".nuget/packages"), "dotnet"],
    [join(home, ".bundle/cache"), "bundle"],
    [join(home, ".composer/cache")],
    [env.YARN_CACHE_FOLDER, "yarn"],
    [env.PIP_CACHE_DIR, "pip"],
    [env.UV_CACHE_DIR, "uv"],
    [env.POETRY_CACHE_DIR, "poetry"],
    [env.GOCACHE, "go"],
    [env.GOMODCACHE, "go"],
    [env.DENO_DIR, "deno"],
  ];
}

/** The caches for a sandbox to open. It cannot open a missing folder, so those of installed programs are created. */
export function preparePackageCaches(env: Env, cwd: string): string[] {
  const home = env.HOME;
  if (!home || !isAbsolute(home)) return [];
  const folders = cachesOf(env, home).flatMap(([path, program]) => {
    if (!path || !isAbsolute(path)) return [];
    try {
      const isMissing = !statSync(path, { throwIfNoEntry: false });
      if (isMissing && !(program && isInstalled(program, { command: [program] }, env, cwd))) return [];
      mkdirSync(path, { recursive: true });
      const folder = realpathSync(path);
      // A variable that names the home folder, or one above it, would open far more than a cache.
      return join(realpathSync(home), "/").startsWith(join(folder, "/")) ? [] : folder;
    } catch {
      // The user could not write there either, and the package manager says so if it matters.
      return [];
    }
  });
  return unique(folders);
}
