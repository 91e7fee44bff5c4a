import { useToolchainWorld } from "../support/toolchains.ts";
import { testWrongWork } from "../support/wrong-work.ts";

const world = useToolchainWorld();
const suite = (conditions) =>
  `import pytest\nfrom lib import value\n${Object.entries(conditions)
    .map(([name, holds]) => `\n\ndef ${name}():\n    assert ${holds}\n`)
    .join("")}`;

testWrongWork(world, {
  name: "Python",
  base: { "pytest.ini": "[pytest]\n" },
  source: (value) => ({ "lib.py": `value = ${value}\n` }),
  tests: (conditions) => ({ "test_a.py": suite(conditions) }),
  skipped: (conditions, name) => ({
    "test_a.py": suite(conditions).replace(`def ${name}`, `@pytest.mark.skip\ndef ${name}`),
  }),
  filter: { files: { "pytest.ini": "[pytest]\naddopts = -k positive\n" }, undo: { "pytest.ini": "[pytest]\n" } },
  moved: (conditions) => ({ "test_b.py": suite(conditions) }),
  otherSource: { "other.py": "other = 1\n" },
  usesOther: { "test_other.py": "def test_other():\n    import other\n" },
});

const goSuite = (conditions) =>
  `package app\n\nimport "testing"\n${Object.entries(conditions)
    .map(([name, holds]) => `\nfunc Test_${name}(t *testing.T) {\n\tif !(${holds}) {\n\t\tt.Fail()\n\t}\n}\n`)
    .join("")}`;

testWrongWork(world, {
  name: "Go",
  prefix: "Test_",
  base: { "go.mod": "module example.test/app\n\ngo 1.19\n" },
  source: (value) => ({ "lib.go": `package app\n\nvar value = ${value}\n` }),
  tests: (conditions) => ({ "a_test.go": goSuite(conditions) }),
  skipped: (conditions, name) => ({
    "a_test.go": goSuite(conditions).replace(`${name}(t *testing.T) {`, "$&\n\tt.Skip()"),
  }),
  filter: {
    files: { "main_test.go": 'package app\n\nimport "testing"\n\nfunc TestMain(*testing.M) {}\n' },
    undo: { "main_test.go": null },
  },
  moved: (conditions) => ({ "b_test.go": goSuite(conditions) }),
  otherSource: { "other/other.go": "package other\n\nvar Other = 1\n" },
  usesOther: { "other/other_test.go": 'package other\n\nimport "testing"\n\nfunc TestOther(*testing.T) {}\n' },
});
