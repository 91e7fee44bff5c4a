import { realpathSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { DEPENDENCY_FILES, packageJson } from "../../src/checks/file-kinds.ts";
import { matcher } from "../../src/core/scope.ts";
import { readFile, unlessMissing } from "../../src/system/files.ts";
import type { Git } from "../../src/system/git.ts";
import { submodulesOf } from "../../src/system/git-submodules.ts";

/** Beside the manifests: an installer's settings, and what patch-package and Prisma turn into files of node_modules. */
const INSTALL_FILES = [".npmrc", ".yarnrc", ".yarnrc.yml", ".python-version", "patches/*.patch", "*.prisma"];

const isManifest = matcher([...DEPENDENCY_FILES, ...INSTALL_FILES].map((name) => `**/${name}`));

/** Whether any of the changed paths is one that the install read. */
export async function affectsInstall(
  git: Git,
  changed: readonly string[],
  setup: readonly string[],
  installedSources: readonly string[],
): Promise<boolean> {
  const scripts = setup.flatMap((command) => command.match(/[\w./-]+\.(sh|bash|txt)\b/g) ?? []);
  const inputs = [...installedSources, ...scripts, ...(await submodulesOf(git)).map(({ path }) => path)];
  const roots = inputs.map((input) => relative(git.cwd, resolve(git.cwd, input)));
  return changed.some((path) => isManifest(path) || roots.some((root) => !root || `${path}/`.startsWith(`${root}/`)));
}

/** The project's own folders and archives of which a dependency folder holds a copy. `installed` are the files in those. */
export async function findInstalledSources(git: Git, installed: readonly string[]): Promise<string[]> {
  const root = realpathSync(git.cwd);
  const python = installed.filter((path) => path.endsWith(".dist-info/direct_url.json"));
  const sources = [
    ...python.flatMap((path) => copiedPythonProject(join(root, path)) ?? []),
    ...(installed.some((path) => path.endsWith("node_modules")) ? await copiedNodePackages(git, root) : []),
    ...(installed.includes("vendor/modules.txt") ? [root] : []),
  ];
  return sources.map((source) => relative(root, source)).filter((path) => !path.startsWith(".."));
}

/** PEP 610's record says where a package came from. An editable one is a link, unless it compiled something. */
function copiedPythonProject(record: string): string | undefined {
  const text = readFile(record) ?? "";
  const url = /"url":\s*"(file:\/\/\/[^"]*)"/.exec(text)?.[1];
  const isCompiled = /\.(so|pyd|dylib),/.test(readFile(join(dirname(record), "RECORD")) ?? "");
  if (!url || (/"editable":\s*true/.test(text) && !isCompiled)) return undefined;
  return unlessMissing(() => realpathSync(fileURLToPath(url)));
}

/** npm links a `file:` dependency by default. Yarn and pnpm copy it. */
async function copiedNodePackages(git: Git, root: string): Promise<string[]> {
  const real = (...parts: string[]): string | undefined => unlessMissing(() => realpathSync(resolve(...parts)));
  const manifests = await git.list(["ls-files", "-z", "--", ":(glob)**/package.json"]);
  return manifests.flatMap((manifest) => {
    const dir = dirname(join(root, manifest));
    const { dependencies, devDependencies } = packageJson(readFile(join(root, manifest)));
    return Object.entries({ ...dependencies, ...devDependencies }).flatMap(([name, version]) => {
      const source = /^(file:|\.\.?\/)/.test(String(version)) && real(dir, String(version).replace(/^file:/, ""));
      const copy = source && (real(dir, "node_modules", name) ?? real(root, "node_modules", name));
      return source && copy && copy !== source ? [source] : [];
    });
  });
}
