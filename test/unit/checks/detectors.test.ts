import { describe, expect, it } from "vitest";
import { detectCmake } from "../../../src/checks/detect/cmake.ts";
import { detectCargo, detectGo, detectJava } from "../../../src/checks/detect/compiled.ts";
import { projectFiles } from "../../../src/checks/detect/files.ts";
import { field, ini, toml, yaml } from "../../../src/checks/detect/manifests.ts";
import { detectNode } from "../../../src/checks/detect/node.ts";
import { testsNeedBuild } from "../../../src/checks/detect/node-build.ts";
import { packageManager } from "../../../src/checks/detect/node-manager.ts";
import { pipSetup } from "../../../src/checks/detect/pip.ts";
import { detectPython } from "../../../src/checks/detect/python.ts";
import { packageName, runsInPlace } from "../../../src/checks/detect/python-package.ts";
import { poetryPackages, testRequirements } from "../../../src/checks/detect/python-requirements.ts";
import { pythonCheck } from "../../../src/checks/detect/python-tests.ts";
import { detectTaskRunner } from "../../../src/checks/detect/task-runners.ts";
import { toxEnvironment } from "../../../src/checks/detect/tox.ts";

const NO_TOX = { deps: [], extras: [], groups: [] };

function files(texts, ...installed) {
  const has = (name) => installed.includes(name);
  return projectFiles(Object.keys(texts), (path) => texts[path], { isOnPath: has, hasPythonModule: has });
}

describe("manifests", () => {
  it("read as empty when they cannot be parsed, and have no inherited keys", () => {
    expect([toml("[a"), yaml("a: ["), field({}, "constructor")]).toEqual([{}, {}, undefined]);
  });

  it("continue an INI value over indented lines, without comments", () => {
    expect(ini("[env]\ndeps = a\n  b>=1 # why\n; note\nx: y").get("env")).toEqual(
      new Map([
        ["deps", ["a", "b>=1"]],
        ["x", ["y"]],
      ]),
    );
  });
});

describe("Node", () => {
  it("installs with the lock file's tool, through npx if it is missing", () => {
    expect(packageManager(files({ "package-lock.json": "" })).install).toBe("npm ci");
    expect(packageManager(files({ "yarn.lock": "" }, "yarn")).install).toBe("yarn install --frozen-lockfile");
    expect(packageManager(files({ "pnpm-lock.yaml": "lockfileVersion: '6.0'" })).program).toBe("npx --yes pnpm@8");
  });

  it("takes npm's placeholder for no test, and prefers a script that does not watch", () => {
    const checks = (scripts) => detectNode(files({ "package.json": JSON.stringify({ scripts }) })).checks;
    expect(checks({ test: 'echo "Error: no test specified" && exit 1' })).toEqual([]);
    expect(checks({ test: "jest --watch", "test:ci": "jest" })).toEqual(["npm run test:ci"]);
  });

  it("builds first only if the tests load the output and nothing builds it for them", () => {
    const needs = (folder, pretest) =>
      testsNeedBuild(
        files({
          "package.json": JSON.stringify({ scripts: { build: "tsc", pretest } }),
          "test/a.test.js": `import "../${folder}/a.js"`,
        }),
        [],
      );
    expect([needs("dist"), needs("src"), needs("dist", "npm run build")]).toEqual([true, false, false]);
  });
});

describe("Python", () => {
  it("compares names as PyPI does", () => {
    expect(packageName("Zope_Interface.x[test]>=5")).toBe("zope-interface-x");
  });

  it("turns Poetry's ranges into pip's", () => {
    const ranges = { python: "^3.9", a: "^1.2", b: "^0.2.3", c: "~1.2.3", d: "*", e: "~1" };
    expect(poetryPackages(ranges)).toEqual(["a>=1.2,==1.*", "b>=0.2.3,==0.2.*", "c>=1.2.3,==1.2.*", "d", "e>=1,==1.*"]);
  });

  it("installs a package only if its sources are not enough", () => {
    const inPlace = (line) => runsInPlace(files({ "pyproject.toml": `[project]\nname = "a"\n${line}` }));
    expect(["", 'dependencies = ["b"]', 'scripts = { a = "a:main" }'].map(inPlace)).toEqual([true, false, false]);
  });

  it("prefers test requirements to development ones, and follows included groups round a cycle", () => {
    const groups =
      '[dependency-groups]\ndev = ["ruff"]\ntest = ["a", {include-group = "more"}]\nmore = ["b", {include-group = "test"}]';
    expect(testRequirements(files({ "pyproject.toml": groups }), NO_TOX)).toMatchObject({
      groups: ["test"],
      packages: ["a", "b"],
    });
  });

  it("installs the runner into .venv, and no linter that the tests do not use", () => {
    const needs = { extras: [], packages: ["mock", "ruff"], requirementFiles: [] };
    expect(pipSetup(files({}, "uv"), needs, "python3 -m pytest").at(-1)).toBe(
      "uv pip install --python .venv mock pytest",
    );
  });

  it("runs unittest only where it would find every test", () => {
    const check = (text) => pythonCheck(files({ "tests/test_a.py": `import unittest\n${text}` }), NO_TOX);
    expect(["", "def test_a(): pass"].map(check)).toEqual([
      "python3 -m unittest discover -s tests",
      "python3 -m pytest",
    ]);
  });

  it("takes tox's command without coverage, and the dependencies of every environment", () => {
    const tox = toxEnvironment(
      files({ "tox.ini": "[testenv]\ndeps =\n  pytest\n  py27: mock\ncommands = pytest --cov=a {posargs:tests}\n" }),
    );
    expect(tox).toMatchObject({ deps: ["pytest"], command: "python3 -m pytest tests" });
  });

  it("uses a lock file's tool only when it is installed", () => {
    const project = { "pyproject.toml": '[dependency-groups]\ndev = ["pytest"]', "uv.lock": "", "test_a.py": "" };
    expect(detectPython(files(project, "uv"))).toMatchObject({
      setup: ["uv sync --frozen"],
      checks: ["uv run pytest"],
    });
    expect(detectPython(files(project)).checks).toEqual(["python3 -m pytest"]);
  });
});

describe("other build tools", () => {
  it.each([
    ["cargo test --workspace", detectCargo, { "Cargo.toml": '[package]\nname = "a"\n[workspace]\nmembers = ["b"]' }],
    [
      "go test ./a/... ./b/...",
      detectGo,
      { "go.work": "use (\n ./b\n ./a\n // ./c\n)", "a/go.mod": "", "b/go.mod": "", "c/go.mod": "" },
    ],
    ["mvn --batch-mode test", detectJava, { "pom.xml": "", gradlew: "" }],
    ["make check", detectTaskRunner, { Makefile: "test := 1\ncheck: all\n\t./run" }],
    ["npx --yes rust-just check", detectTaskRunner, { justfile: "test name:\n  a\ncheck *flags:\n  b" }],
  ])("run %s", (command, detect, texts) => expect(detect(files(texts)).checks).toEqual([command]));

  it("turn on CMake's test options, and build beside a folder that is taken", () => {
    const lists = 'option(A_BUILD_TESTS "" OFF)\noption(A_FUZZ_TESTS "" OFF)\nenable_testing()';
    expect(detectCmake(files({ "CMakeLists.txt": lists, BUILD: "" })).checks[0]).toMatch(
      /^cmake -S \. -B cmake-build -DA_BUILD_TESTS=ON && /,
    );
    expect(detectCmake(files({ "CMakeLists.txt": "# enable_testing()" })).checks).toEqual([]);
  });
});
