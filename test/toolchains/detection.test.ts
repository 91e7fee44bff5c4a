import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { worktreeEnv } from "../../src/checks/io/environment.ts";
import { useToolchainWorld } from "../support/toolchains.ts";
import { artifact, contents } from "../support/world.ts";

const world = useToolchainWorld();
const config = { budget: { maxAttempts: 1 } };

/** Writes the files that the test staged for it, after running the staged command. */
const builder = ({ read, write, sh, stage }) => {
  const { files, command } = JSON.parse(read(`${stage}/change.json`));
  if (command) sh(command);
  for (const [path, text] of Object.entries(files)) write(path, text);
};

/** Runs a task whose own check says nothing of the code, so that only the project's checks can judge it. */
function change(project, files, command?) {
  project.file("change.json", { files: { ...files, "done.txt": "" }, command });
  const task = {
    id: "a",
    title: "Change it",
    files: [...Object.keys(files), "done.txt"],
    checks: ["test -f done.txt"],
  };
  return project.build([task]);
}

async function expectJudged(project, path, sound, broken, command?) {
  const bad = await change(project, { [path]: broken });
  expect(bad.status).toBe("blocked");
  expect(
    Object.keys(contents(join(bad.dir, "evidence")))
      .map((file) => artifact({ dir: "/" }, file))
      .join(),
  ).toMatch(/SyntaxError|error:/);
  const good = await change(project, { [path]: sound }, command);
  expect([good.status, good.blocker?.message, good.caveats ?? []]).toEqual(["completed", undefined, []]);
  return good;
}

const SOUND = "def double(n):\n    return n + n\n";
const BEFORE = "def double(n):\n    return 2 * n\n";
const BROKEN = "def double(n:\n";
const PYTEST = "from calc import double\n\ndef test_double():\n    assert double(2) == 4\n";
const UNITTEST =
  "import unittest\nfrom calc import double\n\nclass Double(unittest.TestCase):\n    def test_two(self):\n        self.assertEqual(double(2), 4)\n";
const PYPROJECT = '[build-system]\nrequires = ["setuptools"]\n[project]\nname = "calc"\nversion = "1"\n';

describe("with the checkout installed in an activated virtual environment", () => {
  /** The user's own habit: a venv in the checkout, with an editable install and a package that the project does not declare. */
  function activated(files) {
    const project = world.project({
      files: { ".gitignore": ".venv/\n*.egg-info/\n", ...files },
      roles: { builder },
      config,
    });
    const venv = join(project.root, ".venv");
    const run = (...words) =>
      execFileSync(words[0], words.slice(1), { cwd: project.root, env: project.env, stdio: "pipe" });
    run("python3", "-m", "venv", "--without-pip", venv);
    run(
      "python3",
      "-m",
      "pip",
      "--python",
      join(venv, "bin/python"),
      "install",
      "--no-compile",
      "-e",
      ".",
      "pytest",
      "six",
    );
    project.env = { ...project.env, VIRTUAL_ENV: venv, PATH: `${venv}/bin:${project.env.PATH}` };
    const installed = () => Object.entries(contents(venv)).filter(([path]) => !path.endsWith(".pyc"));
    return { project, installed };
  }

  it("tests the worktree's src layout, and keeps a builder's install out of the user's environment", async () => {
    const { project, installed } = activated({
      "pyproject.toml": PYPROJECT,
      "src/calc/__init__.py": BEFORE,
      "tests/test_calc.py": `import six\n${PYTEST}`,
    });
    const before = installed();
    const run = await expectJudged(project, "src/calc/__init__.py", SOUND, BROKEN, "pip install -e .");
    expect(artifact(run, "approval.md")).toMatch(/Redirected .*: VIRTUAL_ENV, editable Python installs\n/);
    expect(installed()).toEqual(before);
  });

  it("does so for a hand-written `pytest`, no setup, and an install that works by an import hook", async () => {
    const { project } = activated({
      "pyproject.toml": `${PYPROJECT}[tool.setuptools]\npackages = ["calc"]\npackage-dir = {calc = "code"}\n`,
      "code/__init__.py": BEFORE,
      "tests/test_calc.py": PYTEST,
    });
    project.configure({ ...config, runtime: { setup: [] }, verification: { commands: ["pytest"] } });
    await expectJudged(project, "code/__init__.py", SOUND, BROKEN);
  });
});

describe("with no commands configured, a sound change completes and a syntax error does not", () => {
  const project = (files) => world.project({ files, roles: { builder }, config });

  it("in a Django site", async () => {
    const site = project({
      "requirements.txt": "Django\n",
      "manage.py":
        "import os, sys\nfrom django.core.management import execute_from_command_line\nos.environ['DJANGO_SETTINGS_MODULE'] = 'settings'\nexecute_from_command_line(sys.argv)\n",
      "settings.py": "SECRET_KEY = 'none'\nINSTALLED_APPS = ['calc']\n",
      "calc/__init__.py": BEFORE,
      "calc/tests.py": UNITTEST.replace("import unittest", "from django import test").replace(
        "unittest.",
        "test.Simple",
      ),
    });
    await expectJudged(site, "calc/__init__.py", SOUND, BROKEN);
  });

  it("under tox, with an interpreter that is not installed", async () => {
    const library = project({
      "tox.ini": "[tox]\nenvlist = py27\n[testenv]\ndeps = toolz\ncommands = python -m unittest {posargs:checks}\n",
      "calc.py": BEFORE,
      "checks.py": `import toolz\n${UNITTEST}`,
    });
    await expectJudged(library, "calc.py", SOUND, BROKEN);
  });

  it("with CMake beside a Makefile whose own test proves nothing", async () => {
    const library = project({
      Makefile: "test:\n\ttrue\n",
      "build/notes.txt": "",
      "CMakeLists.txt":
        'cmake_minimum_required(VERSION 3.20)\nproject(calc C)\noption(CALC_TESTS "" OFF)\nif(CALC_TESTS)\nenable_testing()\nadd_executable(check check.c calc.c)\nadd_test(NAME twice COMMAND check)\nendif()\n',
      "calc.c": "int twice(int n) { return 2 * n; }\n",
      "check.c": "int twice(int);\nint main(void) { return twice(2) != 4; }\n",
    });
    await expectJudged(library, "calc.c", "int twice(int n) { return n + n; }\n", "int twice(int n) {\n");
  });

  it("with packages in subfolders, and no network", async () => {
    const repository = project({
      "back end/pyproject.toml": PYPROJECT,
      "back end/src/calc/__init__.py": BEFORE,
      "back end/tests/test_calc.py": UNITTEST,
      "web/package.json": '{"scripts":{"build":"mkdir -p dist && cp lib.js dist/","test":"node --test"}}',
      "web/.gitignore": "dist/\n",
      "web/lib.js": "exports.one = 1;\n",
      "web/lib.test.js":
        'require("node:test")("one", () => require("node:assert").equal(require("./dist/lib.js").one, 1));\n',
      "examples/broken/package.json": '{"scripts":{"test":"false"}}',
    });
    repository.env = { ...repository.env, PIP_NO_INDEX: "1" };
    const run = await expectJudged(repository, "back end/src/calc/__init__.py", SOUND, BROKEN);
    expect(JSON.parse(artifact(run, "commands.json")).verify).toEqual([
      "cd 'back end' && python3 -m unittest discover -s tests",
      "cd web && npm test",
    ]);
  });
});

it("leaves .venv to a Makefile that makes it, and still keeps Python in the worktree", () => {
  const { root, env, stage } = world.project({
    files: { "setup.cfg": "", Makefile: ".venv:\n\t@python3 -c 'import sys; print(sys.prefix)'\n" },
  });
  const printed = execFileSync("make", [".venv"], {
    cwd: root,
    env: worktreeEnv(env, { checkout: join(stage, "other"), worktree: root }),
  });
  expect(String(printed)).toBe(`${root}/.kapi/.venv\n`);
});
