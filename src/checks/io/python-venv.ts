import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { listFolder, readFile, remove, unlessMissing } from "../../system/files.ts";
import type { Env } from "../../system/paths.ts";
import { shellQuote, unique } from "../../text/text.ts";
import { mayHoldPackage } from "../detect/files.ts";
import { findInterpreter, type Interpreter } from "./python-interpreter.ts";
import { hasLayer, sourceFolders, writeLayer } from "./python-layer.ts";
import { type Places, realPath } from "./redirect.ts";

const TASK_FILE = /^((GNU)?makefile|\.?justfile|taskfile\.ya?ml)$/i;
const PYTHON_FILE =
  /^(pyproject\.toml|setup\.(py|cfg)|(tox|pytest)\.ini|Pipfile|requirements.*\.txt|(manage|conftest|tests?|test_.*|.*_test)\.py)$/;

/**
 * Gives a Python project's worktree a virtual environment, unless it has one, and returns its path. It is written
 * directly: `python -m venv` takes seconds, and Debian's Python comes without it.
 */
export function ensureVenv(env: Env, places: Places): string | undefined {
  if (!existsSync(places.worktree)) return undefined;
  const venv = venvPath(places.worktree);
  const folders = pythonFolders(places.worktree, "");
  const sources = folders.flatMap((folder) => sourceFolders(join(places.worktree, folder)));
  if (hasLayer(venv, sources)) return venv;
  const isVenv = existsSync(join(venv, "pyvenv.cfg"));
  if (!isVenv && !env.VIRTUAL_ENV && folders.length === 0) return undefined;
  const python = findInterpreter(env, places.checkout);
  if (!python) return isVenv ? venv : undefined;
  if (!isVenv) create(venv, python);
  writeOnce(join(venv, ".gitignore"), "*\n");
  // A tool may have made it for another version of Python, to which the user's packages are of no use.
  const fits = existsSync(join(venv, python.venvSite));
  if (fits) wrapScripts(venv, python);
  writeLayer(venv, fits ? python : undefined, places, sources);
  return venv;
}

/**
 * `.venv`, unless the project has a file or a link of that name, or makes the folder itself: a rule in a Makefile would
 * find it there and skip its install.
 */
function venvPath(worktree: string): string {
  const usual = join(worktree, ".venv");
  const stats = lstatSync(usual, { throwIfNoEntry: false });
  const isTaken = stats
    ? !stats.isDirectory()
    : listFolder(worktree).some((name) => TASK_FILE.test(name) && readFile(join(worktree, name))?.includes(".venv"));
  return isTaken ? join(worktree, ".kapi", ".venv") : usual;
}

/** The folders of a worktree that look like a Python project. */
function pythonFolders(root: string, folder: string): string[] {
  const entries = unlessMissing(() => readdirSync(join(root, folder), { withFileTypes: true })) ?? [];
  const below = entries
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => join(folder, name))
    .filter((path) => mayHoldPackage(path) || /^tests?$/.test(path));
  return [
    ...(entries.some(({ name }) => PYTHON_FILE.test(name)) ? [folder] : []),
    ...below.flatMap((path) => pythonFolders(root, path)),
  ];
}

function create(venv: string, { base, version, venvSite }: Interpreter): void {
  const bin = join(venv, "bin");
  for (const folder of [bin, join(venv, venvSite)]) mkdirSync(folder, { recursive: true });
  writeOnce(join(venv, ".gitignore"), "*\n");
  for (const name of ["python", "python3", `python${version.replace(/\.\d+$/, "")}`]) {
    remove(join(bin, name));
    symlinkSync(base, join(bin, name));
  }
  writeOnce(join(bin, "activate"), `export VIRTUAL_ENV=${shellQuote(venv)}\nexport PATH="$VIRTUAL_ENV/bin:$PATH"\n`);
  // Last, so that an interrupted attempt is made again.
  writeFileSync(
    join(venv, "pyvenv.cfg"),
    `home = ${dirname(base)}\ninclude-system-site-packages = false\nversion = ${version}\n`,
  );
}

/** The first line of the user's `pytest` or `pip` names the user's Python. These run the same scripts with the worktree's. */
function wrapScripts(venv: string, { scriptFolders, executable, version }: Interpreter): void {
  const wrap = (name: string, words: string): void =>
    writeOnce(
      join(venv, "bin", name),
      `#!/bin/sh\nexec ${shellQuote(join(venv, "bin", "python"))} ${words} "$@"\n`,
      0o755,
    );
  for (const name of ["pip", "pip3", `pip${version.replace(/\.\d+$/, "")}`]) wrap(name, "-m pip");
  const pythonFolder = realPath(dirname(executable));
  for (const folder of unique(scriptFolders))
    for (const name of listFolder(folder)) {
      // Where the path is long or has a space, pip writes a shell line that starts Python.
      const program = /^#!(?:\/bin\/sh\n'''exec' ["']?)?(\/.*)\/python[\d.]*\b/.exec(
        firstBytes(join(folder, name)),
      )?.[1];
      if (program && realPath(program) === pythonFolder) wrap(name, shellQuote(join(folder, name)));
    }
}

function firstBytes(path: string): string {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const bytes = Buffer.alloc(1024);
    return bytes.toString("utf8", 0, readSync(file, bytes));
  } catch {
    return "";
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function writeOnce(path: string, content: string, mode = 0o644): void {
  if (!existsSync(path)) writeFileSync(path, content, { mode });
}
