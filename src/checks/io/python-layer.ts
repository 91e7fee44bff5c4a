import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { listFolder, readFile, writeFile } from "../../system/files.ts";
import { unique } from "../../text/text.ts";
import { hasModule, type Interpreter } from "./python-interpreter.ts";
import { type Places, pathWithin, Redirect } from "./redirect.ts";

/** Holds copies of the import hooks of the user's editable installs, with their paths changed. */
const HOOKS = "kapi-layer";
const DONE = join(HOOKS, "sources.json");
/** Python reads .pth files in the order of their names, and the worktree's own installs come first. */
const PATH_FILE = "zzz-kapi.pth";

export function hasLayer(venv: string, sources: readonly string[]): boolean {
  return readFile(join(venv, DONE)) === JSON.stringify(sources) && existsSync(join(venv, "bin", "python"));
}

/**
 * Puts behind the environment's own packages first the worktree's sources, then the user's packages. Python does not
 * read the .pth files of a folder that is added this way, so the user's editable installs apply only as repeated here.
 */
export function writeLayer(
  venv: string,
  python: Interpreter | undefined,
  places: Places,
  sources: readonly string[],
): void {
  if (python) {
    const sites = python.sites.filter(existsSync);
    const lines = [
      ...sources,
      join(venv, HOOKS),
      ...sites.flatMap((ctx) => [ctx, ...inheritedLines(ctx, join(venv, HOOKS), places)]),
      ...(hasModule(python, "pip") ? [] : python.pipWheels),
    ];
    writeFile(join(venv, python.venvSite, PATH_FILE), `${unique(lines).map(asciiLine).join("\n")}\n`);
  }
  writeFile(join(venv, DONE), JSON.stringify(sources));
}

/** Before 3.13, Python reads a .pth file in the locale's encoding, and does not start if that fails. */
function asciiLine(line: string): string {
  if (/^import\s|^[ -~]*$/.test(line)) return line;
  return `import os, sys; sys.path.append(os.fsdecode(bytes.fromhex("${Buffer.from(line).toString("hex")}")))`;
}

/** The folders from which a project's packages can be imported without an install. */
export function sourceFolders(project: string): string[] {
  const has = (path: string): boolean => existsSync(join(project, path));
  if (!["pyproject.toml", "setup.py", "setup.cfg"].some(has)) return [];
  return has("src") && !has("src/__init__.py") ? [join(project, "src"), project] : [project];
}

function pathFileLines(ctx: string): string[] {
  return listFolder(ctx)
    .filter((name) => name.endsWith(".pth") && name !== PATH_FILE)
    .flatMap((name) => (readFile(join(ctx, name)) ?? "").split("\n"))
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"));
}

/** The source of the module that a line of a .pth file imports, if it is the hook of an editable install. */
function editableHook(ctx: string, line: string): { name: string; source: string } | undefined {
  const name = /^import\s+(\w*editable\w*)/.exec(line)?.[1];
  const source = name && readFile(join(ctx, `${name}.py`));
  return name && source ? { name, source } : undefined;
}

function inheritedLines(ctx: string, hooks: string, places: Places): string[] {
  const redirect = new Redirect(places, [ctx]);
  return pathFileLines(ctx).flatMap((line) => {
    if (!/^import\s/.test(line)) return redirect.importEntry(resolve(ctx, line));
    const hook = editableHook(ctx, line);
    if (!hook) return line.includes("_distutils_hack") ? [line] : [];
    const moved = hook.source.replace(/(?<=(["']))\/.*?(?=\1)/g, (path) => redirect.importEntry(path)[0] ?? path);
    writeFile(join(hooks, `${hook.name}.py`), moved);
    return [line];
  });
}

/** Whether the user's Python imports something from the checkout through an editable install. */
export function importsCheckout({ sites }: Interpreter, checkout: string): boolean {
  return sites.some((ctx) =>
    pathFileLines(ctx)
      .flatMap((line) => editableHook(ctx, line)?.source.split(/["']/) ?? [line])
      .some((path) => pathWithin(checkout, path) !== undefined && pathWithin(ctx, path) === undefined),
  );
}
