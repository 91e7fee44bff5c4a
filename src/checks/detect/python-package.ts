import { foldersWith, type ProjectFiles, within } from "./files.ts";
import { field, keysOf, strings, toml } from "./manifests.ts";
import { poetryPackages } from "./python-requirements.ts";

/** Signs that the sources alone are not enough: dependencies, commands, compiled or generated files, or a moved package. */
const NEEDS_INSTALL =
  /(install|setup)_requires\s*=\s*(?!\[\s*\])\S|entry[-_]points|\bscripts\b|\.plugins|ext[-_]modules|cmdclass|scm|vcs|versioneer|pbr|maturin|meson|scikit.build|cython|\.hooks|^\s*(where|from|package[-_]dir)\s*=(?!.*src|\s*$)/im;
const READS_METADATA = /importlib[._]metadata|from importlib import .*metadata|pkg_resources/;

export function isInstallable(files: ProjectFiles): boolean {
  const pyproject = toml(files.read("pyproject.toml"));
  const tool = (...keys: string[]): unknown => field(pyproject, "tool", ...keys);
  if (tool("poetry", "package-mode") === false || tool("uv", "package") === false) return false;
  if (/\bsetup\s*\(/.test(files.read("setup.py") ?? "")) return true;
  const isNamed = nameOf(files) !== undefined || tool("flit") || /^\[metadata\]/m.test(files.read("setup.cfg") ?? "");
  return Boolean(
    isNamed && (field(pyproject, "build-system") || tool("setuptools") || field(pyproject, "project", "scripts")),
  );
}

export function dependenciesOf(files: ProjectFiles, extras: readonly string[]): string[] {
  const pyproject = toml(files.read("pyproject.toml"));
  return [
    ...strings(field(pyproject, "project", "dependencies")),
    ...extras.flatMap((extra) => strings(field(pyproject, "project", "optional-dependencies", extra))),
    ...poetryPackages(field(pyproject, "tool", "poetry", "dependencies")),
  ];
}

/** Whether the package works from its sources alone. Installing it would fetch a build backend for nothing. */
export function runsInPlace(files: ProjectFiles): boolean {
  const manifests = ["pyproject.toml", "setup.py", "setup.cfg"].map(files.read).join("\n");
  const dynamic = strings(field(toml(files.read("pyproject.toml")), "project", "dynamic"));
  return (
    dependenciesOf(files, []).length === 0 &&
    !dynamic.includes("dependencies") &&
    !NEEDS_INSTALL.test(manifests) &&
    !files.paths.some((path) => path.endsWith(".py") && READS_METADATA.test(files.read(path) ?? ""))
  );
}

/** The name in a requirement, as PyPI compares names. */
export function packageName(requirement: string): string {
  return (/^[\w.-]*/.exec(requirement)?.[0] ?? "").toLowerCase().replace(/[_.]/g, "-");
}

function nameOf(files: ProjectFiles): string | undefined {
  const pyproject = toml(files.read("pyproject.toml"));
  return [field(pyproject, "project", "name"), field(pyproject, "tool", "poetry", "name")]
    .flatMap(strings)
    .map(packageName)[0];
}

/** The repository's other packages that these requirements lead to, by name. pip would take a released copy of each. */
export function localPackages(files: ProjectFiles, requirements: readonly string[]): Map<string, string> {
  const repository = files.outer?.files ?? files;
  const folders = ["", ...foldersWith(repository, /^pyproject\.toml$/)].filter(
    (folder) => folder !== (files.outer?.folder ?? ""),
  );
  const byName = new Map(folders.map((folder) => [nameOf(within(repository, folder)), folder]));
  const poetry = (one: ProjectFiles): string[] =>
    keysOf(field(toml(one.read("pyproject.toml")), "tool", "poetry", "dependencies"));
  const wanted = new Set([...requirements, ...poetry(files)].map(packageName));
  const found = new Map<string, string>();
  for (const name of wanted) {
    const folder = byName.get(name);
    if (folder === undefined) continue;
    found.set(name, folder);
    const other = within(repository, folder);
    for (const requirement of [...dependenciesOf(other, []), ...poetry(other)]) wanted.add(packageName(requirement));
  }
  return found;
}
