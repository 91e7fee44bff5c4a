import { shellQuote } from "../../text/text.ts";
import { foldersWith, mayHoldPackage, type ProjectFiles } from "./files.ts";
import { makeRule } from "./task-runners.ts";
import type { ToxEnvironment } from "./tox.ts";

export const PYTHON_MANIFEST =
  /^(pyproject\.toml|setup\.(py|cfg)|tox\.(ini|toml)|Pipfile|requirements[^/]*\.txt|\.?pytest\.(ini|toml))$/;

const TEST_FILE = /(^|\/)(tests?|test_[^/]*|[^/]*_tests?)\.py$/;
const FOUND_BY_PYTEST = /(^|\/)(test_[^/]*|[^/]*_test)\.py$/;
const NOT_OWN = /(^|\/)(examples?|docs?|vendor|third_party|node_modules|site-packages|fixtures)\//;
const PYTEST = "python3 -m pytest";

export function configuresPytest(files: ProjectFiles): boolean {
  return (
    ["pytest.ini", ".pytest.ini", "pytest.toml", ".pytest.toml", "conftest.py"].some(files.has) ||
    /^\[tool\.pytest/m.test(files.read("pyproject.toml") ?? "") ||
    ["setup.cfg", "tox.ini"].some((name) => /^\[(tool:)?pytest\]/m.test(files.read(name) ?? ""))
  );
}

/** The command that runs a Python project's tests with `python3`. */
export function pythonCheck(files: ProjectFiles, tox: ToxEnvironment): string | undefined {
  if (tox.command) return tox.command;
  const manifests = files.paths.filter((path) => PYTHON_MANIFEST.test(path) || path.startsWith("requirements/"));
  const declared = manifests.map(files.read).join("\n");
  const tests = ownTests(files);
  const django = djangoCheck(files, declared);
  if (
    django &&
    !/DJANGO_SETTINGS_MODULE|pytest[-_]django/.test(declared + files.read("conftest.py")) &&
    !configuresPytest(files)
  )
    return django;
  if (configuresPytest(files)) return pytestOn(tests, declared);
  if (tests.length === 0) return /pytest/.test(declared) && !hasPackages(files) ? PYTEST : undefined;
  if (/pytest/.test(declared)) return pytestOn(tests, declared);
  // A recipe with no prerequisites is the project's own word on how its tests run.
  if (/^\s*\n\t@?(python3?|\$\(PYTHON\)) (-m (unittest|pytest)|\S*test\S*\.py).*$/.test(makeRule(files, "test") ?? ""))
    return "make test";
  return unittestCheck(files, tests) ?? pytestOn(tests, declared);
}

function hasPackages(files: ProjectFiles): boolean {
  return foldersWith(files, PYTHON_MANIFEST).length > 0;
}

/** Test files that belong to no package further down. */
function ownTests(files: ProjectFiles): string[] {
  const packages = foldersWith(files, /^(pyproject\.toml|setup\.py)$/);
  return files.paths.filter(
    (path) => TEST_FILE.test(path) && !NOT_OWN.test(path) && !packages.some((folder) => path.startsWith(`${folder}/`)),
  );
}

/** pytest passes over files such as tests.py unless it is given them. */
function pytestOn(tests: readonly string[], declared: string): string {
  const isFound = declared.includes("python_files") || tests.some((path) => FOUND_BY_PYTEST.test(path));
  return [PYTEST, ...(isFound ? [] : tests.map(shellQuote))].join(" ");
}

function djangoCheck(files: ProjectFiles, declared: string): string | undefined {
  const script = ["runtests.py", "run_tests.py", "tests/runtests.py"].find(files.has);
  if (script) return `python3 ${script}`;
  if (files.has("manage.py") && !/flask/i.test(declared)) return "python3 manage.py test";
  if (!/django/i.test(declared)) return undefined;
  const settings = ["tests/settings.py", "tests/test_settings.py", "test_settings.py"].find(files.has);
  if (settings) return `python3 -m django test --settings=${settings.slice(0, -3).replace("/", ".")}`;
  const folder = files.paths
    .flatMap((path) => /^([^/]+)\/manage\.py$/.exec(path)?.[1] ?? [])
    .find((name) => mayHoldPackage(name) || name.startsWith("test"));
  return folder && `cd ${shellQuote(`./${folder}`)} && python3 manage.py test`;
}

/** Only where unittest's discovery would find every test. pytest runs the rest. */
function unittestCheck(files: ProjectFiles, tests: readonly string[]): string | undefined {
  const texts = tests.flatMap((path) => files.read(path) ?? []).join("\n");
  if (!/\bunittest\b/.test(texts) || /\bpytest\b|^(async )?def test|^class Test\w*(\((object)?\))?:/m.test(texts))
    return undefined;
  if (tests.some((path) => /(^|\/)conftest\.py$/.test(path) || !/(^|\/)test[^/]*$/.test(path))) return undefined;
  const isFoundFrom = (start: string): boolean =>
    tests.every(
      (path) =>
        path.startsWith(start) &&
        [...path.matchAll(/\//g)].every(
          ({ index }) => index < start.length || files.has(`${path.slice(0, index)}/__init__.py`),
        ),
    );
  if (isFoundFrom("")) return "python3 -m unittest";
  const start = ["tests", "test", "src"].find((folder) => isFoundFrom(`${folder}/`));
  return start && `python3 -m unittest discover -s ${start}`;
}
