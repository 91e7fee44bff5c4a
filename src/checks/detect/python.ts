import { shellQuote } from "../../text/text.ts";
import type { Detected, ProjectFiles } from "./files.ts";
import { field, toml } from "./manifests.ts";
import { pipSetup } from "./pip.ts";
import { isInstallable } from "./python-package.ts";
import { testRequirements } from "./python-requirements.ts";
import { configuresPytest, PYTHON_MANIFEST, pythonCheck } from "./python-tests.ts";
import { toxEnvironment } from "./tox.ts";

/** Lock files, with the manifest and the tool of each. */
const LOCKS = [
  ["uv.lock", "pyproject.toml", "uv"],
  ["poetry.lock", "pyproject.toml", "poetry"],
  ["Pipfile.lock", "Pipfile", "pipenv"],
] as const;

export function detectPython(files: ProjectFiles): Detected | undefined {
  const isProject = files.paths.some(
    (path) => PYTHON_MANIFEST.test(path) || /^(manage|conftest)\.py$|^requirements\/.*\.txt$/.test(path),
  );
  return isProject ? pythonCommands(files) : undefined;
}

/** For test files with no manifest. They may be another language's helper scripts, so this is the last resort. */
export function detectLoosePython(files: ProjectFiles): Detected | undefined {
  const hasTests = files.paths.some((path) => /^(tests?\/.*|[^/]+\/)?[^/]*test[^/]*\.py$/.test(path));
  return hasTests && !files.outer ? pythonCommands(files) : undefined;
}

function pythonCommands(files: ProjectFiles): Detected {
  const tox = toxEnvironment(files);
  const check = pythonCheck(files, tox);
  const needs = testRequirements(files, tox);
  const tool = LOCKS.find(
    ([lock, manifest, name]) => files.has(lock) && files.has(manifest) && files.tools.isOnPath(name),
  )?.[2];
  const isWorkspace = Boolean(field(toml(files.read("pyproject.toml")), "tool", "uv", "workspace"));
  // With no test paths set, pytest in this folder collects the tests of the packages below it too.
  const collectsAll =
    configuresPytest(files) &&
    !/testpaths/.test(["pyproject.toml", "pytest.ini", "setup.cfg", "tox.ini"].map(files.read).join());
  const covers = (folder: string): boolean =>
    check !== undefined &&
    (isWorkspace || collectsAll || !["pyproject.toml", "setup.py"].some((name) => files.has(`${folder}/${name}`)));
  if (!tool)
    return {
      setup: check || isInstallable(files) ? pipSetup(files, needs, check ?? "") : [],
      checks: check ? [check] : [],
      covers,
    };
  const flags = (name: string, values: string[]): string =>
    values.map((value) => ` --${name} ${shellQuote(value)}`).join("");
  const install = {
    uv: `uv sync --frozen${isWorkspace ? " --all-packages" : ""}${flags("extra", needs.extras)}${flags(
      "group",
      needs.groups.filter((group) => group !== "dev"),
    )}`,
    poetry: `poetry install${flags("extras", needs.extras)}`,
    pipenv: "pipenv sync --dev",
  }[tool];
  const lacksPytest = tool === "uv" && !/["']pytest/.test(files.read("pyproject.toml") ?? "");
  const run = check?.replace(/python3( -m pytest)?/, (_, pytest) =>
    pytest ? `${tool} run ${lacksPytest ? "--with pytest " : ""}pytest` : `${tool} run python`,
  );
  return { setup: [install], checks: run ? [run] : [], covers };
}
