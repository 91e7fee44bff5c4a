import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { findChecks, findSetup } from "../../../src/checks/detect/commands.ts";
import { projectFiles } from "../../../src/checks/detect/files.ts";
import { isInstall } from "../../../src/checks/detect/install.ts";
import { isTestFile } from "../../../src/checks/file-kinds.ts";
import { forAll } from "../../support/properties.ts";

/** `tools` lists the programs on PATH and the Python modules that the user has. */
function detect(texts, tools = ["mvn", "pytest"]) {
  const has = (name) => tools.includes(name);
  const read = (path) => (typeof texts[path] === "object" ? JSON.stringify(texts[path]) : texts[path]);
  const files = projectFiles(Object.keys(texts), read, { isOnPath: has, hasPythonModule: has });
  return [findSetup(files), findChecks(files)];
}

function cases(rows) {
  it.each(rows)("%s", (_, texts, setup, checks, tools) => expect(detect(texts, tools)).toEqual([setup, checks]));
}

const TESTED = { scripts: { test: "vitest" } };
const BUILT = { name: "lib", main: "dist/index.js", scripts: { test: "mocha", build: "tsc" } };
const VENV = "test -d .venv || python3 -m venv .venv";
const PIP = ".venv/bin/python -m pip install";
const PYTEST = "python3 -m pytest";
const BACKEND = '[build-system]\nrequires = ["hatchling"]\n';
const UNITTEST = "import unittest\n";
const cmake = (folder, flags = "") =>
  `cmake -S . -B ${folder}${flags} && cmake --build ${folder} --parallel 4 && ctest --test-dir ${folder} --output-on-failure --no-tests=error`;

describe("JavaScript", () =>
  cases([
    [
      "uses the lock file's tool",
      { "package.json": TESTED, "pnpm-lock.yaml": "" },
      ["pnpm install --frozen-lockfile"],
      ["pnpm run test"],
      ["pnpm"],
    ],
    [
      "fetches a missing pnpm that reads the lock file",
      { "package.json": TESTED, "pnpm-lock.yaml": "lockfileVersion: '6.0'" },
      ["npx --yes pnpm@8 install --frozen-lockfile"],
      ["npx --yes pnpm@8 run test"],
    ],
    [
      "fetches the yarn that the project names",
      { "package.json": { packageManager: "yarn@4.1.0+sha1.f" }, "yarn.lock": "" },
      ["npx --yes --package=@yarnpkg/cli-dist@4.1.0 yarn install --frozen-lockfile"],
      [],
    ],
    ["ignores npm's placeholder", { "package.json": { scripts: { test: 'echo "Error: no test specified"' } } }, [], []],
    [
      "avoids a script that watches",
      { "package.json": { scripts: { test: "jest --watch", "test:ci": "jest" } } },
      [],
      ["npm run test:ci"],
    ],
    [
      "builds when tests import the built entry",
      { "package.json": BUILT, "test/a.js": "require('..')" },
      ["npm run build"],
      ["npm test"],
    ],
    [
      "builds when tests import the output",
      { "package.json": BUILT, "test/a.js": 'import a from "../dist/a.js"' },
      ["npm run build"],
      ["npm test"],
    ],
    [
      "does not build for tests of the sources",
      { "package.json": BUILT, "test/a.js": 'import a from "../src/a.js"' },
      [],
      ["npm test"],
    ],
    [
      "leaves a build to pretest",
      {
        "package.json": { ...BUILT, scripts: { ...BUILT.scripts, pretest: "npm run build" } },
        "test/a.js": "require('..')",
      },
      [],
      ["npm test"],
    ],
    [
      "installs a workspace once, and builds members that others use",
      {
        "package.json": { workspaces: ["packages/*"] },
        "package-lock.json": "",
        "packages/lib/package.json": BUILT,
        "packages/app/package.json": { ...TESTED, dependencies: { lib: "*" } },
      },
      ["npm ci", "npm run build --workspaces --if-present"],
      ["npm test --workspaces --if-present"],
    ],
    [
      "leaves members to the root's test script",
      {
        "package.json": TESTED,
        "pnpm-workspace.yaml": "packages: [libs/*]",
        "libs/a/package.json": TESTED,
        "libs/a/a.test.js": "",
      },
      ["pnpm install"],
      ["pnpm run test"],
      ["pnpm"],
    ],
  ]));

describe("Python", () =>
  cases([
    [
      "uses uv's lock file",
      { "pyproject.toml": "[tool.pytest]", "uv.lock": "" },
      ["uv sync --frozen"],
      ["uv run --with pytest pytest"],
      ["uv"],
    ],
    [
      "asks uv for the test group",
      { "pyproject.toml": '[dependency-groups]\ntest = ["pytest"]', "uv.lock": "" },
      ["uv sync --frozen --group test"],
      ["uv run pytest"],
      ["uv"],
    ],
    [
      "keeps uv's usual commands",
      { "pyproject.toml": '[dependency-groups]\ndev = ["pytest"]', "uv.lock": "" },
      ["uv sync --frozen"],
      ["uv run pytest"],
      ["uv"],
    ],
    [
      "installs nothing for plain sources",
      { "pyproject.toml": `[project]\nname = "a"\n${BACKEND}`, "tests/test_a.py": "" },
      [],
      [PYTEST],
    ],
    ["installs a missing pytest", { "pytest.ini": "" }, [VENV, `${PIP} pytest`], [PYTEST], []],
    [
      "installs with uv where there is one",
      { "pytest.ini": "" },
      ["test -d .venv || uv venv .venv", "uv pip install --python .venv pytest"],
      [PYTEST],
      ["uv"],
    ],
    [
      "installs a package that reads its own metadata",
      {
        "pyproject.toml": `[project]\nname = "a"\n${BACKEND}`,
        "src/a/__init__.py": "import importlib.metadata",
        "tests/test_a.py": "",
      },
      [VENV, `${PIP} -e . pytest`],
      [PYTEST],
    ],
    [
      "prefers test extras and groups to those for development",
      {
        "pyproject.toml": `[project]\nname = "a"\noptional-dependencies = {dev = ["ruff"], tests = ["six"]}\n${BACKEND}[dependency-groups]\nbase = ["attrs>=2", {include-group = "test"}]\ntest = ["pytest<9", {include-group = "base"}]`,
        "uv.lock": "",
      },
      [VENV, `${PIP} -e '.[tests]' 'pytest<9' 'attrs>=2'`],
      [PYTEST],
    ],
    [
      "turns Poetry's groups into requirements",
      {
        "pyproject.toml": `[tool.poetry]\nname = "a"\ndependencies = {python = "^3.9", six = "*"}\ngroup.dev.dependencies = {pytest = "^7.1", Sphinx = "*"}\n${BACKEND}`,
        "poetry.lock": "",
      },
      [VENV, `${PIP} -e . 'pytest>=7.1,==7.*'`],
      [PYTEST],
    ],
    [
      "reads setup.py and requirements files",
      {
        "setup.py": "setup(install_requires=['six'], tests_require=['mock'])",
        "requirements/test.txt": "attrs",
        "requirements/docs.txt": "sphinx",
        "tests/test_a.py": UNITTEST,
      },
      [VENV, `${PIP} -r requirements/test.txt`, `${PIP} -e . mock`],
      ["python3 -m unittest discover -s tests"],
    ],
    [
      "finds unittest with no manifest",
      { "tests/__init__.py": "", "tests/test_a.py": UNITTEST },
      [],
      ["python3 -m unittest"],
    ],
    ["gives pytest what unittest would miss", { "test_a.py": `${UNITTEST}def test_a(): pass` }, [], [PYTEST]],
    [
      "names files that pytest would miss",
      { "setup.cfg": "", "tests.py": "def test_a(): pass" },
      [],
      [`${PYTEST} tests.py`],
    ],
    [
      "takes tox's command and dependencies, without its matrix",
      {
        "tox.ini":
          "[tox]\nenvlist = py27,py399\n[base]\ndeps = six\n[testenv]\ndeps =\n  {[base]deps}\n  py27: mock\n  pytest # runner\nsetenv =\n  MODE = a b\n  OUT = {envtmpdir}\ncommands =\n  flake8\n  coverage run -p -m pytest -v --cov lib \\\n    --basetemp={envtmpdir} -k 'not slow' {posargs:checks}\n",
      },
      [VENV, `${PIP} six pytest`],
      [`MODE='a b' ${PYTEST} -k 'not slow' checks`],
    ],
    [
      "reads tox's TOML",
      {
        "pyproject.toml":
          '[tool.tox.env_run_base]\ncommands = [["python", "-m", "unittest", {replace = "posargs", default = ["checks"]}]]',
      },
      [],
      ["python3 -m unittest checks"],
    ],
    [
      "finds a Django site",
      { "manage.py": "", "requirements.txt": "Django>=4" },
      [VENV, `${PIP} -r requirements.txt`],
      ["python3 manage.py test"],
    ],
    ["finds a Django app's runner", { "setup.cfg": "", "runtests.py": "" }, [], ["python3 runtests.py"]],
    [
      "prefers pytest where Django is set up for it",
      { "manage.py": "", "pytest.ini": "DJANGO_SETTINGS_MODULE = s" },
      [],
      [PYTEST],
    ],
    [
      "installs a sibling package from the repository",
      {
        "app/pyproject.toml": `[project]\nname = "app"\ndependencies = ["Our_Lib>=1"]\n${BACKEND}`,
        "app/test_a.py": "",
        "lib/pyproject.toml": `[project]\nname = "our-lib"\n${BACKEND}`,
      },
      ["cd app && (test -d ../.venv || python3 -m venv ../.venv)", `cd app && ../${PIP} -e . -e ../lib pytest`],
      [`cd app && ${PYTEST}`],
    ],
  ]));

describe("compiled languages and task runners", () =>
  cases([
    ["prefers Go's runner to make", { "go.mod": "", Makefile: "test:\n" }, [], ["go test ./..."]],
    [
      "tests each Go module",
      { "go.mod": "", "v2/go.mod": "", "v2/a_test.go": "" },
      [],
      ["go test ./...", "cd v2 && go test ./..."],
    ],
    [
      "tests a Go workspace's modules",
      { "go.work": "use (\n\t./a // one\n)\nuse ./b\n", "go.mod": "", "a/go.mod": "", "b/go.mod": "" },
      [],
      ["go test ./a/... ./b/..."],
    ],
    [
      "tests a root crate's members",
      { "Cargo.toml": '[package]\n[workspace]\nmembers = ["a"]', "a/Cargo.toml": "", "a/tests/a.rs": "" },
      [],
      ["cargo test --workspace"],
    ],
    [
      "runs Maven once for its modules",
      { "pom.xml": "", mvnw: "", "a/pom.xml": "", "a/src/test/ATest.java": "" },
      [],
      ["mvn --batch-mode test"],
    ],
    ["uses Maven's wrapper if it must", { "pom.xml": "", mvnw: "" }, [], ["./mvnw --batch-mode test"], []],
    ["finds Gradle with no wrapper", { "build.gradle.kts": "" }, [], ["gradle test"]],
    [
      "prefers CTest to make, and switches its tests on",
      {
        "CMakeLists.txt":
          'option(A_BUILD_TESTS "Tests (all)" OFF)\noption(A_FUZZ_TESTS "" OFF)\noption(A_NO_TESTS "" OFF)\nenable_testing()',
        Makefile: "test:\n",
        "build/a.sh": "",
      },
      [],
      [cmake("cmake-build", " -DA_BUILD_TESTS=ON")],
    ],
    [
      "uses make where CMake has no tests",
      { "CMakeLists.txt": "# enable_testing()", Makefile: "test := 1\ncheck: all\n" },
      [],
      ["make check"],
    ],
    ["finds make test", { Makefile: "test:\n" }, [], ["make test"]],
    ["finds a justfile", { justfile: "test *args:\n  true" }, [], ["just test"], ["just"]],
    ["passes over a recipe that needs an argument", { justfile: "test name:\n  true" }, [], []],
    ["fetches a missing task", { "Taskfile.yml": "tasks:\n  test: {}" }, [], ["npx --yes @go-task/cli test"]],
  ]));

describe("subfolders", () =>
  cases([
    [
      "finds packages, and quotes their folders",
      { "it's web/package.json": TESTED, "it's web/package-lock.json": "", "native/CMakeLists.txt": "include(CTest)" },
      ["cd 'it'\\''s web' && npm ci"],
      ["cd 'it'\\''s web' && npm test", `cd native && ${cmake("build")}`],
    ],
    [
      "passes over examples, fixtures, documentation and vendored code",
      Object.fromEntries(
        ["examples/a", "test/fixtures/a", "docs", "vendor/a", "a/node_modules/b"].map((folder) => [
          `${folder}/package.json`,
          TESTED,
        ]),
      ),
      [],
      [],
    ],
    [
      "installs the packages that a root Makefile tests",
      { Makefile: "test:\n", "web/package.json": TESTED, "web/package-lock.json": "", "web/a.test.js": "" },
      ["cd web && npm ci"],
      ["make test"],
    ],
  ]));

it("finds commands, or none, whatever a manifest holds", () => {
  const names = [
    "package.json",
    "pyproject.toml",
    "tox.ini",
    "setup.py",
    "setup.cfg",
    "Cargo.toml",
    "go.work",
    "pnpm-workspace.yaml",
    "Taskfile.yml",
    "Pipfile",
  ];
  const odd = fc.dictionary(
    fc.constantFrom("scripts", "workspaces", "packageManager", "dependencies", "name"),
    fc.jsonValue(),
  );
  forAll(fc.dictionary(fc.constantFrom(...names), fc.oneof(fc.string(), fc.json(), odd)), (texts) => {
    for (const command of detect({ ...texts, "a/package.json": TESTED }).flat()) expect(command).toMatch(/^\S.*\S$/);
  });
});

it("tells installs from builds", () => {
  const installs = [
    ...[
      "npm ci",
      "yarn",
      "CI=1 pnpm --filter web install",
      "cd 'a && b' && npm install --no-package-lock",
      "uv sync --frozen",
    ],
    ...[
      "npx --yes --package=@yarnpkg/cli-dist@4 yarn install",
      `cd a && (${VENV})`,
      `${PIP} -e '.[test]'`,
      "go mod download",
    ],
    "python3 -m venv .venv && . .venv/bin/activate && pip install -r requirements.txt",
  ];
  const builds = [
    "npm run build",
    "npm ci && npm run build",
    "yarn build",
    "make install",
    "mvn install",
    "cd a",
    "npm ci; cp a b",
    "pip install $(make)",
  ];
  expect([...installs, ...builds].filter(isInstall)).toEqual(installs);
});

it("knows each ecosystem's test files", () => {
  const tests = ["a_test.go", "src/tests.rs", "app/tests.py", "runtests.py", "StoreIT.java", "parser_unittest.cc"];
  expect([...tests, "src/contests.py", "SPLIT.md", "manage.py"].filter(isTestFile)).toEqual(tests);
});
