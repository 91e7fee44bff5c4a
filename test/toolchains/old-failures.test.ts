import { expect, it } from "vitest";
import { projectWithEdits } from "../support/node-project.ts";
import { useToolchainWorld } from "../support/toolchains.ts";
import { eventsOf } from "../support/world.ts";

const world = useToolchainWorld();
const rejections = (run) => eventsOf(run, "attempt_rejected").map(({ rejection }) => rejection);
const CARGO = '[package]\nname = "app"\nversion = "0.1.0"\nedition = "2021"\n';

/** In each, the old failure comes first, where a runner that stops at it would never reach the test that breaks. */
const PROJECTS = {
  Rust: {
    source: (value) => ({ "src/lib.rs": `pub fn value() -> i32 { ${value} }\n#[test] fn old_bug() { panic!() }\n` }),
    files: { "Cargo.toml": CARGO, "tests/later.rs": "#[test] fn is_positive() { assert!(app::value() > 0) }\n" },
  },
  Go: {
    source: (value) => ({ "app.go": `package app\n\nfunc Value() int { return ${value} }\n` }),
    files: {
      "go.mod": "module example.test/app\n\ngo 1.19\n",
      "app_test.go":
        'package app\n\nimport "testing"\n\nfunc Test_old_bug(t *testing.T) { t.Fail() }\nfunc Test_is_positive(t *testing.T) { if Value() <= 0 { t.Fail() } }\n',
    },
  },
  Python: {
    source: (value) => ({ "app.py": `VALUE = ${value}\n` }),
    files: {
      "pytest.ini": "[pytest]\naddopts = -x\n",
      "test_app.py":
        "import app\n\ndef test_old_bug():\n    assert False\n\ndef test_is_positive():\n    assert app.VALUE > 0\n",
    },
  },
};

it.each(Object.entries(PROJECTS))(
  "%s: runs past an old failure, and rejects a new one",
  async (_, { source, files }) => {
    const project = projectWithEdits(world, {
      files: { ...files, ...source(1) },
      edits: { a: [source(-1), source(2)] },
    });
    const run = await project.build([{ id: "a", title: "Change the value" }]);
    expect(rejections(run)).toMatchObject([{ reason: "checks", summary: expect.stringContaining("is_positive") }]);
    expect(run).toMatchObject({
      status: "completed",
      caveats: [{ kind: "failing_on_base", message: expect.stringContaining("old_bug") }],
    });
  },
);

it("Rust: judges red by the tests inside a source file", async () => {
  const lib = (value, test) => ({
    "src/lib.rs": `pub fn value() -> i32 { ${value} }\n\n#[cfg(test)]\nmod tests {\n    #[test]\n    fn checks() { assert!(${test}); }\n}\n`,
  });
  const project = projectWithEdits(world, {
    files: { "Cargo.toml": CARGO, ...lib(1, "true") },
    edits: { a: [lib(2, "super::value() > 0"), lib(2, "super::value() > 1")] },
  });
  const run = await project.build([{ id: "a", title: "Raise it", files: ["src"], tests: ["src/lib.rs"], red: true }]);
  expect(rejections(run)).toMatchObject([{ reason: "red" }]);
  expect(run.status).toBe("completed");
});
