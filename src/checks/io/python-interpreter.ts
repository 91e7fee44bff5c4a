import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Env } from "../../system/paths.ts";

/** The Python that the user's environment starts, which may be that of an activated virtual environment. */
export interface Interpreter {
  executable: string;
  /** The installed program behind a virtual environment. */
  base: string;
  version: string;
  /** Where a virtual environment of this Python keeps its packages, relative to its root. */
  venvSite: string;
  sites: string[];
  scriptFolders: string[];
  /** The pip that ships with Python, which can be imported as it is. */
  pipWheels: string[];
}

// The first line keeps a json.py in the current folder from being run.
const PROBE = `import sys; sys.path[:] = [entry for entry in sys.path if entry]
import glob, json, os, site, sysconfig
user = bool(site.ENABLE_USER_SITE)
wheels = [sysconfig.get_config_var("WHEEL_PKG_DIR"), os.path.dirname(os.__file__) + "/ensurepip/_bundled"]
print(json.dumps({
  "executable": sys.executable,
  "base": os.path.realpath(getattr(sys, "_base_executable", sys.executable)),
  "version": "%d.%d.%d" % sys.version_info[:3],
  "venvSite": os.path.relpath(sysconfig.get_path("purelib", "posix_prefix", {"base": "/venv"}), "/venv"),
  "sites": [site.getusersitepackages()] * user + site.getsitepackages(),
  "scriptFolders": [os.path.dirname(sys.executable), sysconfig.get_path("scripts")] + [site.getuserbase() + "/bin"] * user,
  "pipWheels": [wheel for folder in wheels if folder for wheel in glob.glob(glob.escape(folder) + "/pip-*.whl")],
}))`;

const PROBE_TIMEOUT_MS = 30_000;

/** Version managers choose by the folder. If the version that the project names is not installed, their default is used. */
export function findInterpreter(env: Env, project: string): Interpreter | undefined {
  const activated = env.VIRTUAL_ENV ? [join(env.VIRTUAL_ENV, "bin", "python")] : [];
  for (const program of [...activated, "python3"])
    for (const cwd of [project, "/"]) {
      const { status, stdout } = spawnSync(program, ["-B", "-c", PROBE], {
        cwd,
        env: { ...env, PYTHONPATH: undefined },
        encoding: "utf8",
        timeout: PROBE_TIMEOUT_MS,
      });
      const answer = status === 0 && /^\{"executable".*\}$/m.exec(stdout);
      if (answer) return JSON.parse(answer[0]) as Interpreter;
    }
  return undefined;
}

export function hasModule({ sites }: Interpreter, name: string): boolean {
  return sites.some((ctx) => existsSync(join(ctx, name)));
}
