import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { DEFAULTS, type Settings } from "../core/config.ts";
import { RALPH_ROLES } from "../modes/ralph/screens.ts";
import { refuseIfAgent } from "../project/guards.ts";
import { backendsOf, choosePool, loadConfig } from "../project/settings.ts";
import { servePool } from "../runtime/pool.ts";
import { sandboxConfigOf } from "../sandbox/settings.ts";
import { Project } from "../store/project.ts";
import { type Env, kapiHome } from "../system/paths.ts";

/** Makes this process a worker of a pool, until it is signalled. It has no project: its config is the one in KAPI_HOME. */
export async function joinPool(
  env: Env,
  cwd: string,
  flags: { pool?: string; remote?: string },
  onProgress: (message: string) => void,
): Promise<void> {
  refuseIfAgent(env);
  const home = kapiHome(env);
  const context = { home, env, cwd, onProgress, project: new Project(home) };
  const config = loadConfig(context);
  const { name, remote } = choosePool(config, flags) ?? { name: "", remote: "" };
  const chosen =
    config.roles && Object.fromEntries(RALPH_ROLES.map((role) => [role, backendsOf(context, config, {}, role)]));
  const deps = {
    home,
    env,
    remote: existsSync(resolve(cwd, remote)) ? resolve(cwd, remote) : remote,
    sandbox: sandboxConfigOf(config.sandbox),
    roles: chosen as Settings["roles"] | undefined,
  };
  await servePool(name, config.runtime?.maxWorkers ?? DEFAULTS.budget.maxWorkers, deps, () =>
    onProgress(`Serving the pool ${name} until you stop it with Ctrl-C.`),
  );
}
