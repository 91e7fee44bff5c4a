import { join } from "node:path";
import { packageJson } from "../../src/checks/file-kinds.ts";
import { readFile } from "../../src/system/files.ts";
import type { Git } from "../../src/system/git.ts";

/** An install at the root, with no flag that changes which scripts it runs. */
const PLAIN_INSTALL =
  /^(npm|pnpm|yarn|bun) (?:ci|install|i)(?: --(?:frozen-lockfile|immutable|no-[\w-]+|prefer-offline|offline|legacy-peer-deps))*$/;

/** The setup that rebuilds from the sources once the dependencies are there: a Node install becomes its lifecycle scripts. */
export async function buildCommands(git: Git, setup: readonly string[]): Promise<string[]> {
  const files = await git.list(["ls-files", "-z", "--", ":(glob)**/package.json", ":(glob)**/binding.gyp"]);
  const scriptsIn = (file: string): string[] => lifecycleScripts(readFile(join(git.cwd, file)));
  // Only the package manager knows the order in which a workspace's packages build.
  if (files.some((file) => file.endsWith(".gyp") || (file !== "package.json" && scriptsIn(file).length > 0)))
    return [...setup];
  return setup.flatMap((command) => {
    const tool = PLAIN_INSTALL.exec(command.trim())?.[1];
    return tool ? scriptsIn("package.json").map((name) => `${tool} run ${name}`) : [command];
  });
}

/** In the order of an install. Running a script runs its pre and post scripts too. */
function lifecycleScripts(manifest: string | undefined): string[] {
  const { scripts } = packageJson(manifest);
  const existing = (...names: string[]): string[] => names.filter((name) => scripts?.[name]);
  const phase = (name: string): string[] => (scripts?.[name] ? [name] : existing(`pre${name}`, `post${name}`));
  return [...phase("install"), ...existing("prepublish"), ...phase("prepare")];
}
