import { beforeAll, expect, test } from "vitest";
import { capture, installed, project } from "../support/runners.ts";

const PACKAGES = "pytest==9.2.0 pytest-xdist==3.9.0 pytest-cov==7.1.0 django==5.2.20 tox==4.69.1 uv==0.13.15";
let venv: string;
const inVenv = (cwd: string, command: string) => capture(cwd, command, { PATH: `${venv}/bin:${process.env.PATH}` });

beforeAll(async () => {
  venv = `${await installed(`python3 -m venv venv; venv/bin/pip install ${PACKAGES}`)}/venv`;
}, 600_000);

const PYTEST_PROJECT = {
  "pytest.ini": "[pytest]\naddopts = -x -q\ntestpaths = tests\n",
  "inner.py": "def test_inner(): assert False\n",
  "tests/test_a.py": `import subprocess, sys, pytest
def test_bad(): assert 1 == 2
@pytest.mark.parametrize("n", [1])
def test_good(n): pass
@pytest.mark.skip
def test_later(): pass
@pytest.fixture
def leaky():
    yield
    raise OSError("still open")
def test_teardown(leaky): pass
def test_subtests(subtests):
    with subtests.test("large"): assert False
def test_starts_a_runner():
    assert subprocess.run([sys.executable, "-m", "pytest", "inner.py"]).returncode == 1
`,
  "tests/test_b.py": "import missing\n",
};

test.each([
  "PYTHONPATH=src pytest --junitxml=out.xml",
  "python -m pytest -n 2",
  "PYTHONPATH=src uv run --no-project pytest",
  "tox -e py",
])("`%s` names each test and runs past failures", async (command) => {
  const tox = `[testenv]\nskip_install = true\nsetenv = PYTHONPATH=src\nallowlist_externals = *\ncommands = ${venv}/bin/pytest\n`;
  const run = await inVenv(project({ ...PYTEST_PROJECT, "tox.ini": tox }), command);
  expect(run.statuses).toEqual({
    "tests/test_a.py > test_bad": "failed",
    "tests/test_a.py > test_good[1]": "passed",
    "tests/test_a.py > test_later": "skipped",
    "tests/test_a.py > test_teardown": "failed",
    "tests/test_a.py > test_subtests [large]": "failed",
    "tests/test_a.py > test_starts_a_runner": "passed",
    "tests/test_b.py": "unloaded",
  });
  expect(run).toMatchObject({ exitCode: 1, errors: [] });
  expect(run.message("tests/test_b.py")).toContain("No module named 'missing'");
});

test("pytest's crashes, early exits, coverage thresholds and broken conftest are errors", async () => {
  const cwd = project({
    "test_crash.py": "import os\ndef test_crash(): os._exit(1)\n",
    "test_exit.py": "import pytest\ndef test_exit(): pytest.exit('enough')\n",
    "test_old.py": "def test_old(): assert False\ndef unused():\n    pass\n",
    "sub/conftest.py": "import missing\n",
  });
  const errors = async (command: string) => (await inVenv(cwd, command)).errors?.join();
  expect(await errors("pytest test_crash.py")).toContain("ended before");
  expect(await errors("pytest test_exit.py")).toContain("stopped early");
  expect(await errors("pytest test_old.py --cov=test_old --cov-fail-under=100")).toMatch(/coverage/i);
  expect((await inVenv(cwd, "pytest sub")).statuses).toEqual({ "sub/conftest.py": "unloaded" });
});

test("the project's sitecustomize still runs, and its coverage counts nothing of Kapi", async () => {
  const cwd = project({
    "src/sitecustomize.py": "import builtins\nbuiltins.CUSTOM = 1\n",
    "test_a.py": "def test_custom(): assert CUSTOM\n",
  });
  const run = await inVenv(cwd, "PYTHONPATH=src coverage run -m pytest && coverage report --fail-under=100");
  expect(run).toMatchObject({ exitCode: 0, statuses: { "test_a.py > test_custom": "passed" } });
});

const CASES = `
    def test_bad(self): self.assertEqual(1, 2)
    def test_good(self): pass
    def test_later(self): self.skipTest("later")
`;
const CASE_STATUSES = {
  "test_a.py > A.test_bad": "failed",
  "test_a.py > A.test_good": "passed",
  "test_a.py > A.test_later": "skipped",
};

test("unittest runs past failfast, and reports subtests, import errors and failed class setup", async () => {
  const cwd = project({
    "test_a.py": `import unittest
class A(unittest.TestCase):${CASES}
    def test_sub(self):
        with self.subTest(n=2): self.fail()
class B(unittest.TestCase):
    @classmethod
    def setUpClass(cls): raise OSError("no database")
    def test_never(self): pass
`,
    "test_b.py": "syntax error\n",
  });
  const run = await inVenv(cwd, "python -m unittest --failfast");
  expect(run.statuses).toEqual({ ...CASE_STATUSES, "test_a.py > A.test_sub (n=2)": "failed", "test_b.py": "unloaded" });
  expect(run.errors).toEqual([expect.stringContaining("no database")]);
});

test("Django's runner names each test", async () => {
  const cwd = project({
    "settings.py": "SECRET_KEY = 'test'\n",
    "test_a.py": `from django.test import SimpleTestCase\nclass A(SimpleTestCase):${CASES}`,
  });
  const run = await inVenv(cwd, "python -m django test --settings=settings --failfast");
  expect(run.statuses).toEqual(CASE_STATUSES);
  expect(run).toMatchObject({ exitCode: 1, errors: [] });
});
