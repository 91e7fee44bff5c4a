import { matcher } from "../core/scope.ts";
import { manifestOf } from "./file-kinds.ts";

/** Tells whether a file exists, by its path from the worktree's root. */
export type HasFile = (path: string) => boolean;

const DEPENDENCY_FOLDER =
  /^(node_modules|bower_components|\.yarn|\.pnpm-store|\.venv|__pypackages__|\.eggs|.+\.egg-info|__pycache__|vendor|\.bundle)$/;
const TOOL_FOLDER =
  /^(node_modules|__pycache__|.+\.egg-info|\.eggs|\.(pytest|mypy|ruff)_cache|\.hypothesis|\.tox|\.nox|htmlcov|\.nyc_output|\.gradle|CMakeFiles)$/;
const TOOL_FILE =
  /^(.+\.(py[co]|tsbuildinfo)|\.coverage(\..+)?|\.eslintcache|\.DS_Store|CMakeCache\.txt|cmake_install\.cmake|CTestTestfile\.cmake)$/;
const FIXTURE = /(^|\/)(_*fixtures?_*|testdata)\//i;

/** The folders above a path, outermost first, each with a slash at the end. */
export function foldersAbove(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index + 1));
}

export function nameOf(path: string): string {
  return path.split("/").findLast(Boolean) ?? "";
}

export function parentOf(path: string): string {
  return path.replace(/[^/]+\/?$/, "");
}

/** Whether `path` is one of `entries`, or lies in one that ends in a slash. */
export function isAmong(entries: ReadonlySet<string>, path: string): boolean {
  return entries.has(path) || foldersAbove(path).some((folder) => entries.has(folder));
}

function isGradleBuild(folder: string, has: HasFile): boolean {
  const isProject = ["build.gradle", "build.gradle.kts"].some((name) => has(parentOf(folder) + name));
  return nameOf(folder) === "build" && isProject && has(`${folder}tmp`);
}

/**
 * Whether an untracked folder is a cache that its tool invalidates by itself. Maven's target is none, as it keeps the
 * classes of deleted sources. Nor is __pycache__, which misses an edit of the same size within one second.
 */
export function isBuildCache(folder: string, has: HasFile): boolean {
  const markers = [".rustc_info.json", "CMakeCache.txt", "meson-private/coredata.dat"];
  return markers.some((marker) => has(folder + marker)) || nameOf(folder) === ".gradle" || isGradleBuild(folder, has);
}

/** Whether an install made this from the manifests alone, as opposed to a build from the sources. */
export function isDependency(path: string, has: HasFile): boolean {
  return (
    foldersAbove(path).some((folder) => DEPENDENCY_FOLDER.test(nameOf(folder)) || has(`${folder}pyvenv.cfg`)) ||
    manifestOf(nameOf(path)) !== undefined ||
    /^\.pnp\./.test(nameOf(path))
  );
}

function isToolFolder(folder: string, has: HasFile): boolean {
  const [name, parent] = [nameOf(folder), parentOf(folder)];
  if (TOOL_FOLDER.test(name) || has(`${folder}pyvenv.cfg`) || isBuildCache(folder, has)) return true;
  if (name === "target") return has(`${parent}Cargo.toml`) || has(`${parent}pom.xml`);
  if (name === "coverage") return ["lcov.info", "coverage-final.json", "tmp"].some((file) => has(folder + file));
  const isSetuptools = ["setup.py", "pyproject.toml"].some((file) => has(parentOf(parent) + file));
  return nameOf(parent) === "build" && /^(lib|(lib|bdist|temp)\..+)$/.test(name) && isSetuptools;
}

/** The folder or file that a well-known tool writes by itself, if `path` is one or lies in one. */
export function toolOutputOf(path: string, has: HasFile): string | undefined {
  // A resolver's tests keep a hand-written node_modules among their fixtures.
  const isHandWritten = (folder: string): boolean => FIXTURE.test(folder) && nameOf(folder) !== "__pycache__";
  const folder = foldersAbove(path).find((above) => !isHandWritten(above) && isToolFolder(above, has));
  return folder ?? (TOOL_FILE.test(nameOf(path)) && !FIXTURE.test(path) ? path : undefined);
}

/** Whether a pattern asks for `path` and spells out `output`, the file or folder that a tool would also write. */
export function isNamedOnPurpose(patterns: readonly string[], path: string, output: string): boolean {
  const naming = patterns.filter((pattern) => pattern.split(/[\\/]/).includes(nameOf(output)));
  return naming.length > 0 && matcher([...naming, ...patterns.filter((pattern) => pattern.startsWith("!"))])(path);
}
