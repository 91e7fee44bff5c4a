import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { type Env, packagePath } from "../../system/paths.ts";
import { shellQuote } from "../../text/text.ts";

const REPORTERS = packagePath("reporters");
const SHIMS = join(REPORTERS, "shims");
const TASK_FILES = ["Makefile", "makefile", "GNUmakefile", "package.json", "justfile", "Taskfile.yml"];
const MAX_SCRIPT_BYTES = 256 * 1024;

/** What Kapi puts in front of a variable's value. A runner takes it out again before it runs any test. */
type Additions = Record<string, { separator: string; parts: string[] }>;

/** Only for tools that are installed, so that `command -v cargo` keeps its answer. */
function shimFolders(path: string, cwd: string): string[] {
  const folders = [...new Set(path.split(":"))].filter((folder) => !folder.startsWith(SHIMS));
  return readdirSync(SHIMS)
    .filter((tool) => !tool.endsWith(".sh") && folders.some((folder) => existsSync(resolve(cwd, folder, tool))))
    .map((tool) => join(SHIMS, tool));
}

/** The command, and the scripts that it is most likely to run. */
function scriptsOf(command: string, cwd: string): string {
  const named = command.match(/[\w./-]+/g)?.slice(0, 100) ?? [];
  const texts = [...new Set([...TASK_FILES, ...named])].map((name) => {
    try {
      const stats = statSync(resolve(cwd, name), { throwIfNoEntry: false });
      return stats?.isFile() && stats.size < MAX_SCRIPT_BYTES ? readFileSync(resolve(cwd, name), "utf8") : "";
    } catch {
      return "";
    }
  });
  return [command, ...texts].join("\n");
}

/** `PYTHONPATH ?= src` and its like mean something else once the variable is set. The shims then set it, later. */
const dependsOnUnset = (name: string, scripts: string): boolean =>
  new RegExp(`\\b${name}\\s*\\?=|\\$[{(]?${name}\\b`).test(scripts);

/** The environment in which test runners write their results to the folder `records`. */
export function captureEnv(command: string, env: Env, cwd: string, records: string): Env {
  const additions: Additions = {
    NODE_OPTIONS: { separator: " ", parts: [`--require ${JSON.stringify(join(REPORTERS, "node/preload.cjs"))}`] },
    PYTHONPATH: { separator: ":", parts: [join(REPORTERS, "python")] },
    ...(env.PATH && { PATH: { separator: ":", parts: shimFolders(env.PATH, cwd) } }),
  };
  const scripts = scriptsOf(command, cwd);
  const extended = Object.entries(additions)
    .filter(([name]) => env[name] || !dependsOnUnset(name, scripts))
    .map(([name, { separator, parts }]) => [name, [...parts, env[name]].filter(Boolean).join(separator)]);
  return {
    CTEST_OUTPUT_ON_FAILURE: "1",
    ...env,
    ...Object.fromEntries(extended),
    KAPI_TEST_ADDED: JSON.stringify(additions),
    KAPI_TEST_RECORDS: records,
    KAPI_TEST_NODE: process.execPath,
  };
}

/** Merges stderr into stdout, because cargo names a target on one and its tests on the other. */
export function captureCommand(command: string): string {
  // PATH cannot stand in for a project's own wrapper script, but a bash function can.
  const wrappers = ["./mvnw", "./gradlew"]
    .filter((wrapper) => command.includes(wrapper))
    .map(
      (wrapper) =>
        `${wrapper}() { "$KAPI_TEST_NODE" ${shellQuote(join(REPORTERS, "tools/run.cjs"))} ${wrapper} "$@"; }; `,
    );
  return `exec 2>&1; ${wrappers.join("")}${command}`;
}
